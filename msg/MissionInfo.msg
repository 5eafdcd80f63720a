# What is being flown. It is latched, so that a bag describes itself.

builtin_interfaces/Time stamp
uint16 format                   # of the recording as a whole; a reader refuses a newer one
string software_version         # of amcts_ros
string mission_json             # the resolved mission, options applied; it refers to no file
uint64 mission                  # hash of the mission and its roadmap
uint64 seed
float64 clock_offset_s          # ROS time minus mission time, which is below 0 on deck
string simulator                # "stub" or "gazebo"; empty at sea, where there is no truth
string[] vehicles               # the fleet's names, which are also its namespaces
