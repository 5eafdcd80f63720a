# The sender's most promising paths: the paper's compressed set.

builtin_interfaces/Time stamp  # when it was sent; no receiver relies on it
uint16 sender                  # the vehicle's place in the mission's fleet, from 0
uint64 boot                    # higher at each restart of the sender
uint64 sequence                # counts all of the sender's messages since that boot
uint64 mission                 # hash of the mission and its roadmap; others are ignored

uint16 columns     # the length of each row of paths
int32[] paths      # a row for each path: roadmap vertices from the start, padded with -1
float64[] weights  # for each path, how likely the sender is to fly it
