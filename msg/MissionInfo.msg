# What is being flown. It is latched, so that a bag describes itself.

builtin_interfaces/Time stamp
uint16 format                   # of the recording as a whole; a reader refuses a newer one
string software_version         # of amcts_ros
string mission_json             # the resolved mission, options applied; it refers to no file
uint64 mission                  # hash of the mission and its roadmap
uint64 seed
float64 clock_offset_s          # ROS time minus mission time, which is below 0 on deck
string simulator                # "stub", "gazebo" or "autopilots"; empty at sea, where there is no truth
string failures                 # those that the simulator will inject, as `--fail` takes them
string[] vehicles               # the fleet's names, which are also its namespaces
float64 period_s                # from one tick of a vehicle to its next
uint16 missed_heartbeats        # k: a peer silent for this many ticks is declared lost

# The roadmap's vertices, so that a reader need not build it again.
float64[] vertex_poses    # x, y and yaw of each; yaw is NaN if any will do
int32[] vertex_waypoints  # the number by which results name each
int32[] start_vertices    # where each vehicle starts
