# The vehicle reached the end of the leg that it was flying.

uint32 leg     # counts from 1, so a repeated report does no harm
bool has_cost  # if false, the roadmap's cost is believed
float64 cost   # what the leg really took, in metres or seconds as the budget is stated
bool has_read  # if false, the roadmap's sensors are believed
int32[] read   # the sensors really read on the leg: places in the mission's list, from 0
