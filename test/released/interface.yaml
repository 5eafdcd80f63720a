# What release 0.1.0 offered to programs, read from its own code. Never take anything out.
commands:
  check: --vehicles --algorithm --iterations --seconds --drop --frame-bytes --missed-heartbeats --risk
    --turn-radius --headings --set --map --no-map --json
  export: --format -f --out -o --vehicle --origin --surface --turn-step --moos-origin --moos-grid --force
  fleet: --vehicles --algorithm --iterations --seconds --drop --frame-bytes --missed-heartbeats --risk
    --turn-radius --headings --set --seed --fail --attrition --out --simulator --current --gui --speed
    --namespace --params-file --json
  init: --out -o --vehicles --area --keep-out --sheet --column --force
  replay: --vehicle --missed-heartbeats -k --algorithm --json
  report: --out --animation --json
  simulate: --vehicles --algorithm --iterations --seconds --drop --frame-bytes --missed-heartbeats --risk
    --turn-radius --headings --set --seed --fail --attrition --out --json
  sweep: --out --quick --seeds --experiment --algorithm --jobs --scheduler
  vehicle: --name --vehicles --algorithm --iterations --seconds --drop --frame-bytes --missed-heartbeats
    --risk --turn-radius --headings --set --seed --namespace --journal --record --fleet-key-file --arrival-radius
    --odometry-frame --payload --autostart
calls:
  amcts_ros.mission:load_mission: (source, *, vehicles=None)
  amcts_ros.mission:Mission.with_settings: (self, settings)
  amcts_ros.sim:simulate: (mission, *, seed=0, fail='', attrition=0.0)
  amcts_ros.sim:load_result: (path)
  amcts_ros.sim:Result.summary: (self)
  amcts_ros.sim:Result.collected: (self, at_s=inf)
  amcts_ros.sim:Result.coverage_at: (self, at_s)
  amcts_ros.sim:Result.save: (self, path)
  amcts_ros.planning:Team: (graph, starts, legs, utility, *, algorithm='a-mcts', seed=0, exchange_every=50,
    paths=10, discount=0.9, exploration=0.4)
  amcts_ros.planning:Team.plan: (self, iterations=500)
  amcts_ros.planning:Team.advance: (self)
  amcts_ros.planning:Team.lose: (self, agent, *, noticed=True)
  amcts_ros.analysis.export:export_routes: (result, folder, *, formats=(), vehicles=(), origin=None,
    surface_m=0.0, turn_step_deg=15.0, moos_origin=None, moos_grid='utm', overwrite=False)
fields:
  amcts_ros.mission:Mission: format name origin area keep_outs sensors vehicles fleet_size data reading
    leg_duration_s cruise_depth_m depth_separation_m roadmap planner link
  amcts_ros.mission:Sensor: id x y value radius_m depth_m dwell_s
  amcts_ros.mission:Vehicle: id start heading_deg recovery speed_m_s turn_radius_m depth_m budget risk
  amcts_ros.mission:Budget: legs distance_m endurance_s reserve
  amcts_ros.mission:Region: name outline holes
  amcts_ros.sim:Result: format algorithm seed coverage score cpu_s vehicles losses_declared link duration_s
    mission_hash mission
export_formats: geojson kml gpx csv xlsx plan wpl moos
topics:
  out/heartbeat: amcts_ros/msg/Heartbeat durable reliable
  out/path_set: amcts_ros/msg/PathSet durable reliable
  out/proposal: amcts_ros/msg/Proposal durable reliable
  out/frame: amcts_ros/msg/Frame durable reliable
  in/heartbeat: amcts_ros/msg/Heartbeat volatile reliable
  in/path_set: amcts_ros/msg/PathSet volatile reliable
  in/proposal: amcts_ros/msg/Proposal volatile reliable
  in/frame: amcts_ros/msg/Frame volatile reliable
  attrition: amcts_ros/msg/AttritionEvent durable reliable
  step: amcts_ros/msg/Step durable reliable
  planner_info: amcts_ros/msg/PlannerInfo durable reliable
  plan: nav_msgs/msg/Path durable reliable
  odom: nav_msgs/msg/Odometry volatile reliable
  sim/turn: amcts_ros/msg/Turn durable reliable
  sim/presence: amcts_ros/msg/Presence volatile reliable
  mission: amcts_ros/msg/MissionInfo durable reliable
  world/events: amcts_ros/msg/WorldEvent durable reliable
  world/result: amcts_ros/msg/MissionResult durable reliable
  markers: visualization_msgs/msg/MarkerArray durable reliable
  sim/recorder: amcts_ros/msg/Presence volatile reliable
  /clock: rosgraph_msgs/msg/Clock volatile reliable
  fix: sensor_msgs/msg/NavSatFix volatile best_effort
  payload/read: std_msgs/msg/String volatile reliable
  route: nav_msgs/msg/Path durable reliable
  route_geo: amcts_ros/msg/GeoRoute durable reliable
  plan_geo: amcts_ros/msg/GeoRoute durable reliable
  modem/transmit: std_msgs/msg/UInt8MultiArray volatile reliable
  modem/receive: std_msgs/msg/UInt8MultiArray volatile best_effort
  /diagnostics: diagnostic_msgs/msg/DiagnosticArray volatile reliable
definitions:
  msg/Arrival.msg: uint32 leg; bool has_cost; float64 cost; bool has_read; int32[] read
  msg/AttritionEvent.msg: builtin_interfaces/Time stamp; float64 time_s; uint16 observer; uint16 peer;
    string observer_name; string peer_name; bool lost
  msg/Frame.msg: builtin_interfaces/Time stamp; uint8[] data
  msg/GeoRoute.msg: builtin_interfaces/Time stamp; float64[] latitude; float64[] longitude; float64[]
    heading_deg; float64 depth_m
  msg/Heartbeat.msg: uint8 ON_DECK=0; uint8 UNDER_WAY=1; uint8 PAUSED=2; uint8 FINISHED=3; uint8 RECOVERED=4;
    builtin_interfaces/Time stamp; uint16 sender; uint64 boot; uint64 sequence; uint64 mission; uint8
    status; int32[] plan; uint16 legs_fixed; uint16 legs_flown; float64 allowance; uint64[] collected;
    Order[] orders
  msg/InboxCounts.msg: uint64 accepted; uint64 reordered; uint64 late; uint64 repeated; uint64 malformed;
    uint64 foreign; uint64 own
  msg/ItemList.msg: uint8 HEARTBEAT=0; uint8 PATH_SET=1; uint8 PROPOSAL=2; uint8 FRAME=3; uint8 ARRIVAL=4;
    uint8 COMMAND=5; uint8 INSTRUCTION=6; uint8 RECKONING=7; uint8 COMMAND_START=0; uint8 COMMAND_PAUSE=1;
    uint8 COMMAND_RESUME=2; uint8 COMMAND_RECALL=3; uint8 COMMAND_SIGN_OFF=4; uint8[] kinds; uint16[]
    senders; uint64[] boots; uint64[] sequences; uint64[] missions; Frame[] frames; Arrival[] arrivals;
    uint8[] commands; Order[] instructions; Reckoning[] reckonings
  msg/MissionInfo.msg: builtin_interfaces/Time stamp; uint16 format; string software_version; string
    mission_json; uint64 mission; uint64 seed; float64 clock_offset_s; string simulator; string failures;
    string[] vehicles; float64 period_s; uint16 missed_heartbeats; float64[] vertex_poses; int32[] vertex_waypoints;
    int32[] start_vertices
  msg/MissionResult.msg: builtin_interfaces/Time stamp; float64 coverage; uint64 steps; uint64 messages;
    string result_json
  msg/Order.msg: uint8 SENSOR_VALUE=0; uint8 VEHICLE_LOST=1; uint8 kind; int32 subject; uint32 revision;
    float64 value
  msg/PathSet.msg: builtin_interfaces/Time stamp; uint16 sender; uint64 boot; uint64 sequence; uint64
    mission; uint16 columns; int32[] paths; float64[] weights
  msg/PlannerInfo.msg: builtin_interfaces/Time stamp; uint16 vehicle; uint64 boot; uint64 mission; uint64
    seed; string settings_json; string progress_json
  msg/Presence.msg: uint8 STARTING=0; uint8 WAITING=1; uint8 BUSY=2; uint8 DONE=3; uint8 state; uint64
    next_step; uint64 mission
  msg/Proposal.msg: builtin_interfaces/Time stamp; uint16 sender; uint64 boot; uint64 sequence; uint64
    mission; uint16 columns; int32[] paths; float64 utility
  msg/Reckoning.msg: float64 spent; float64 to_go; int32[] read
  msg/Step.msg: builtin_interfaces/Time stamp; uint16 vehicle; uint64 boot; uint64 number; float64 time_s;
    bool tick; ItemList inputs; uint64 iterations; uint8 status; int32[] plan; uint16 legs_fixed; uint16
    legs_flown; int32[] next_leg; ItemList sent; AttritionEvent[] events; int32[] joint_plan; uint16[]
    fleet_legs_flown; uint64[] fleet_collected; uint16[] silent_ticks; InboxCounts received; float64
    cpu_s
  msg/Turn.msg: builtin_interfaces/Time stamp; uint64 step; float64 time_s; bool tick; ItemList inputs
  msg/WorldEvent.msg: uint8 DEPARTURE=0; uint8 ARRIVAL=1; uint8 READING=2; uint8 FAILURE=3; builtin_interfaces/Time
    stamp; float64 time_s; uint8 kind; uint16 vehicle; int32 subject
  srv/DeclareLost.srv: string vehicle; bool take_back; ---; bool success; string message
  srv/SetSensorValue.srv: string sensor; float64 value; ---; bool success; string message

