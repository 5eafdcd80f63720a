# Simulation only: the world asks a planner for a step, and waits for the Step that answers it.

builtin_interfaces/Time stamp
uint64 step      # the number of the step to take, so a repeated turn does no harm
float64 time_s   # mission time
bool tick        # whether to search and speak
ItemList inputs  # the planner steps once every message named here has come on its in/ topics
