# The joint plan that the sender found by regret matching.
# It carries its paths, since a receiver may have missed the path sets.

builtin_interfaces/Time stamp  # when it was sent; no receiver relies on it
uint16 sender                  # the vehicle's place in the mission's fleet, from 0
uint64 boot                    # higher at each restart of the sender
uint64 sequence                # counts all of the sender's messages since that boot
uint64 mission                 # hash of the mission and its roadmap; others are ignored

uint16 columns   # the length of each row of paths
int32[] paths    # a row for each vehicle: vertices from its start, padded with -1; all -1 if left out
float64 utility  # as the sender scored it; each receiver scores it afresh
