# Parameters of a real vehicle's planner, at their defaults. Copy this file, change it, and pass it
# as `amcts vehicle ... --ros-args --params-file FILE`, or to the launch file as params_file:=FILE.

/**/planner:
  ros__parameters:
    arrival_radius_m: 10.0  # a leg ends this near its waypoint
    start_radius_m: 200.0   # start is refused farther than this from the mission's start
    give_up_s: 120.0        # how long to try for a waypoint that comes no nearer
    stale_s: 5.0            # the age at which a position is stale
    journal_every_s: 10.0   # the longest time between two entries of the journal, under way
    odometry_frame: map     # what odometry calls the mission's frame
    payload: false          # true: a sensor is read only once payload/read confirms it
    autostart: false        # true: start after the deck ticks and a first position
    auto_sign_off: true     # false: a finished vehicle can be lost until the sign_off service
    way_home: true          # give the autopilot a way home with each leg
    seed: 0

    journal: ""             # empty: ~/.local/state/amcts_ros/MISSION-VEHICLE.journal
    record: ""              # a folder for a bag of each boot; empty: none
    fleet_key_file: ""      # authenticates acoustic frames

    # Each planner.* and link.* setting of the mission is a parameter too. Give the whole fleet the
    # same link settings.
