# All that an autopilot needs to fly now. Positions are metres east and north in frame map.

builtin_interfaces/Time stamp
uint32 leg             # the leg's number, from 1; 0 while the vehicle is only holding
float64[] poses        # x, y and yaw of each; hold at the last. Empty: hold here
float64 depth_m        # positive down; 0 is the surface
float64 speed_m_s      # through the water
float64 duration_s     # if above 0, the mission fixes how long the leg takes
float64 hold_s         # how long the vehicle will be wanted at the end
float64 hold_radius_m  # how near the end it must stay meanwhile
float64[] way_home     # x and y of each point from the end to the recovery point
