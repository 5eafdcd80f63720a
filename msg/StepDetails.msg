# The rest of the Step with the same vehicle, boot and number.

uint8 HEARD=0
uint8 OUT_OF_RANGE=1  # silent, but it is not expected within reach
uint8 OVERDUE=2       # it should have been heard
uint8 LOST=3

builtin_interfaces/Time stamp
uint16 vehicle  # a vehicle's place in the fleet, or 1000 + a station's
uint64 boot
uint64 number

string[] inputs  # JSON: the inputs that an ItemList cannot hold, such as the vehicle's position
string[] sent    # JSON: what it sent by satellite

# What it then believed.
float32[] loss_chance  # for each vehicle: how likely it is to be lost
uint8[] contact        # for each vehicle: one of the constants above
uint64[] delivered     # the sensors known to be safe at a station, coded as Heartbeat.collected is
uint16 revision        # how many of the operator's numbered orders it has
uint16[] refused       # the numbers of those that it has refused
uint8[] reasons        # for each, why
