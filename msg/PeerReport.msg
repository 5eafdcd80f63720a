# What a vehicle said of itself, passed on by another. The fields are those of its Heartbeat.

uint16 vehicle
float64 age_s  # how long ago it said so
uint8 status
int32[] plan
uint16 legs_fixed
uint16 legs_flown
float64 allowance
uint64[] collected
float64 free_in_s
uint16 revision
