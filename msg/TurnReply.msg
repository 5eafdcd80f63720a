# Simulation only: what a planner did in a turn.

builtin_interfaces/Time stamp
uint64 turn          # the number of the Turn that this answers
float64 wake_s       # the mission time at which it next needs a turn
uint32 steps         # how many steps, each a Step and a StepDetails, it published in this turn
ItemList sent        # what it handed to its modems
string[] notes       # JSON: what it sent by satellite
Guidance[] guidance  # what it told its autopilot, if anything
