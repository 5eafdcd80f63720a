# A sign of life, with the sender's plan and what it has collected. One is sent in every tick.

uint8 ON_DECK=0
uint8 UNDER_WAY=1
uint8 PAUSED=2
uint8 FINISHED=3   # it flies no more legs but keeps beating, and can still be lost
uint8 RECOVERED=4  # its data is safe, so its silence means nothing

builtin_interfaces/Time stamp  # when it was sent; no receiver relies on it
uint16 sender                  # the vehicle's place in the mission's fleet, from 0
uint64 boot                    # higher at each restart of the sender
uint64 sequence                # counts all of the sender's messages since that boot
uint64 mission                 # hash of the mission and its roadmap; others are ignored

uint8 status        # one of the constants above
int32[] plan        # roadmap vertices from the vehicle's start, legs already flown included
uint16 legs_fixed   # how many legs of the plan are flown or being flown
uint16 legs_flown   # how many are finished
float64 allowance   # the most that a whole path of its own may cost, in metres, seconds or watt-hours
uint64[] collected  # the sensors that it has read: sensor n is bit n % 64 of word n / 64
Order[] orders      # every standing order that it knows, so that orders reach the whole fleet
