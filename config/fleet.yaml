# Parameters of a simulated fleet, at their defaults. Copy this file, change it, and pass it as
# `amcts fleet --params-file FILE` or `ros2 launch amcts_ros fleet.launch.py params_file:=FILE`.

/**/world:
  ros__parameters:
    speed: 0.0                   # at most this many times faster than real time; 0 is no limit
    clock_start_s: 0.0           # the first time on /clock, when planning begins on deck
    best_effort_odometry: false  # publish odometry as many drivers do; planners take either kind

    # Wall seconds of silence. A planner that is loading or searching is not silent.
    startup_s: 30.0  # before the fleet starts without a planner that has not appeared
    grace_s: 5.0     # before time goes on without a planner; its vehicle waits at a waypoint
    give_up_s: 30.0  # after either, before that vehicle is lost

/**/planner:
  ros__parameters:
    use_sim_time: true

/**/markers:
  ros__parameters:
    use_sim_time: true

# Every planner and link setting of the mission is a parameter too, and overrides the mission's.
# The world models the link, so set these for all nodes. The values shown are the usual ones.
#
# /**:
#   ros__parameters:
#     planner:
#       algorithm: a-mcts-hedged
#       iterations: 500       # in a planning phase
#       exchange_every: 50    # iterations in a tick
#       paths: 10             # M, the size of a path set
#       discount: 0.9         # gamma of D-UCT
#       exploration: 0.4      # Cp of D-UCT
#       regret_rounds: 100    # of regret matching in each exchange
#     link:
#       tick_s: 60.0          # between heartbeats
#       missed_heartbeats: 3  # k: a peer silent for this many ticks is declared lost
#       drop: 0.0             # the chance that a receiver misses a message
