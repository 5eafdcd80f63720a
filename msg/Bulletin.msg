# News that a member stores and passes on. It is sent beside a Heartbeat, or by a station alone,
# if the link's range is limited, the mission has stations, or an operator has changed the mission.

builtin_interfaces/Time stamp  # when it was sent; no receiver relies on it
uint16 sender                  # a vehicle's place in the fleet, or 1000 + a station's
uint64 boot                    # as in Heartbeat
uint64 sequence
uint64 mission

PeerReport[] reports  # the sender's own first, if it is a vehicle
uint64[] delivered    # the sensors known to be safe at a station, coded as Heartbeat.collected is
Order[] orders        # every standing order that it knows
uint16 revision       # how many of the operator's numbered orders it has
string[] amendments   # JSON: the last of those, from the first that a peer may lack
