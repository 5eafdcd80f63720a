# A vehicle's own account, during a leg, of its budget and of what it has read.

float64 spent  # since launch, in metres or seconds as the budget is stated
float64 to_go  # the roadmap's cost for the rest of the leg
int32[] read   # sensors newly read: places in the mission's list, from 0
