# Something that really happened in a simulation. No planner subscribes to these.

uint8 DEPARTURE=0  # subject is the roadmap vertex that the vehicle makes for
uint8 ARRIVAL=1    # subject is the vertex reached
uint8 READING=2    # subject is a sensor that this vehicle has read for the first time
uint8 FAILURE=3    # the vehicle is lost for good; subject is -1
uint8 DELIVERY=4   # subject is a sensor whose data this vehicle has left at a station
uint8 RESTART=5    # the vehicle's planner is restarted; subject is -1

builtin_interfaces/Time stamp
float64 time_s  # mission time; a planner's death is dated from when it fell silent
uint8 kind      # one of the constants above
uint16 vehicle  # a place in the mission's fleet, from 0
int32 subject   # as the kind says
