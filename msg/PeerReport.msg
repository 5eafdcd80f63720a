# What a vehicle said of itself. The fields that a Heartbeat has too mean the same there.

uint16 vehicle
float64 age_s      # how long ago it said so
float32 doubt      # how likely the sender thinks it lost, beyond the usual risk since then
uint8 status
int32[] plan
uint16 legs_fixed
uint16 legs_flown
float64 allowance
uint64[] collected
float64 free_in_s  # how long it then had to go on its last fixed leg
uint16 revision    # how many of the operator's numbered orders it had
uint16[] refused   # the numbers of those that it has refused
uint8[] reasons    # for each, why
