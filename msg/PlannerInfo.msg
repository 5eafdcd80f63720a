# How one boot of one planner began. It is latched, and with MissionInfo rebuilds the agent.

builtin_interfaces/Time stamp
uint16 vehicle        # a place in the mission's fleet, from 0
uint64 boot
uint64 mission        # hash of the mission and its roadmap
uint64 seed
string settings_json  # {"planner": ..., "link": ...}: the mission's, with this node's parameters
string progress_json  # what an earlier boot left; empty after a fresh start
