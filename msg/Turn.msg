# Simulation only: the world wakes a planner, and waits for the TurnReply.

builtin_interfaces/Time stamp
uint64 step          # the turn's number, so a repeated turn does no harm
float64 time_s       # mission time
bool tick            # unused: the planner keeps its own schedule
ItemList inputs      # the planner wakes once every message named here has come on its in/ topics
string[] notes       # JSON: the inputs that an ItemList cannot hold
float64[] positions  # mission time, x and y of each position since the last turn
bool restart         # forget all but the journal first
