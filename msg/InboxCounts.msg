# What became of the messages that a planner has received since it booted.

uint64 accepted
uint64 reordered  # overtaken, but still the newest of its kind: used, though no sign of life
uint64 late       # older than one already used: ignored, as are those below
uint64 repeated
uint64 malformed
uint64 foreign    # of another mission
uint64 own        # handed back by a shared topic
