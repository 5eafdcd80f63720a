# Simulation only: a node tells the world, on wall time, that it is alive.

uint8 STARTING=0  # loading the mission
uint8 WAITING=1   # ready for a turn, or for the rest of one
uint8 BUSY=2      # in a step
uint8 DONE=3      # the recorder has closed the bag

uint8 state       # one of the constants above
uint64 next_step  # how many turns the planner has answered
uint64 mission    # hash of the mission and its roadmap; 0 while starting
