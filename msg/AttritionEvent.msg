# A vehicle declared a peer lost, or took one back. This is its belief, not the truth.

builtin_interfaces/Time stamp
float64 time_s       # mission time: launch is at 0
uint16 observer      # who declares it: a place in the mission's fleet, from 0
uint16 peer          # whom it is about
string observer_name
string peer_name
bool lost            # false if the peer is taken back
