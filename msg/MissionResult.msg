# The simulator's verdict, latched at the end of a mission.

builtin_interfaces/Time stamp
float64 coverage    # the share of the sensors' value that came home
uint64 steps        # how many Step messages a whole recording holds
uint64 messages     # and how many on the out/ topics
string result_json  # the content of result.json
