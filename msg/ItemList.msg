# What went into a step or came out of it, in order.
# Each entry of kinds takes the next unused entry of the arrays that its constant names.
# Heartbeats, path sets and proposals have their own topics, so here they are only referred to.

uint8 HEARTBEAT=0    # senders, boots, sequences and missions
uint8 PATH_SET=1     # the same
uint8 PROPOSAL=2     # the same
uint8 FRAME=3        # frames
uint8 ARRIVAL=4      # arrivals
uint8 COMMAND=5      # commands
uint8 INSTRUCTION=6  # instructions
uint8 RECKONING=7    # reckonings
uint8 BULLETIN=8     # as a heartbeat

uint8 COMMAND_START=0
uint8 COMMAND_PAUSE=1     # begin no further leg
uint8 COMMAND_RESUME=2
uint8 COMMAND_RECALL=3    # go to the recovery point by the shortest way; with none, stop
uint8 COMMAND_SIGN_OFF=4  # the vehicle has finished and its data is safe

uint8[] kinds

uint16[] senders
uint64[] boots
uint64[] sequences
uint64[] missions

Frame[] frames
Arrival[] arrivals
uint8[] commands
Order[] instructions
Reckoning[] reckonings
