# An operator's decision for the whole fleet.

uint8 SENSOR_VALUE=0  # subject is a sensor and value its new value; 0 closes it
uint8 VEHICLE_LOST=1  # subject is a vehicle; value 1 declares it lost and 0 takes that back

uint8 kind       # one of the constants above
int32 subject    # a place in the mission's sensors or fleet, from 0
uint32 revision  # for each subject the highest holds; 0 in an instruction that is not yet numbered
float64 value    # as the kind says
