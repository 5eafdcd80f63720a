# The record of one step of a vehicle's agent. The same inputs give the same decision again.

builtin_interfaces/Time stamp
uint16 vehicle  # a place in the mission's fleet, from 0
uint64 boot     # PlannerInfo says how this boot began
uint64 number   # from 0 at each boot

# What a replay needs.
float64 time_s     # mission time: below 0 on deck, and launch is at 0
bool tick          # a tick searches and speaks; any other step only takes in its inputs
ItemList inputs    # in the order in which they were consumed
uint64 iterations  # of the search

# What was decided.
uint8 status             # one of Heartbeat's constants
int32[] plan             # roadmap vertices from the vehicle's start
uint16 legs_fixed        # how many legs of the plan are flown or being flown
uint16 legs_flown        # how many are finished
int32[] next_leg         # the two vertices of the leg that begins now; empty if none does
ItemList sent            # the messages that the step published
AttritionEvent[] events  # the peers that it declared lost or took back

# What it then believed of the fleet: a row or an entry for each vehicle.
int32[] joint_plan         # the path that it expects of each, padded with -1
uint16[] fleet_legs_flown
uint64[] fleet_collected   # the sensors that each has read, as in Heartbeat
uint16[] silent_ticks      # how many of each one's heartbeats it has missed in a row

InboxCounts received
float64 cpu_s  # the CPU time of the agent's steps since this boot
