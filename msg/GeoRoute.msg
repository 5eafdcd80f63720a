# A nav_msgs/Path on WGS 84. The arrays have one entry for each of the path's poses.

builtin_interfaces/Time stamp
float64[] latitude     # degrees north
float64[] longitude    # degrees east
float64[] heading_deg  # clockwise from true north
float64 depth_m        # the vehicle's cruising depth, positive down
