# A small survey for rehearsals on real autopilots. It fits config/amcts.moos.
format: 1
name: rehearsal
origin: {latitude: 43.8, longitude: -70.1}

sensors:
  - {id: A, x: 150, y: 200, radius_m: 20, dwell_s: 30}
  - {id: B, x: 300, y: 260, radius_m: 20, dwell_s: 30}
  - {id: C, x: 380, y: 120, radius_m: 20, dwell_s: 30}
  - {id: D, x: 260, y: -110, radius_m: 20, dwell_s: 30}
  - {id: E, x: 330, y: -260, radius_m: 20, dwell_s: 30}
  - {id: F, x: 120, y: -240, radius_m: 20, dwell_s: 30}
  - {id: G, x: -160, y: -190, radius_m: 20, dwell_s: 30}
  - {id: H, x: -310, y: -40, radius_m: 20, dwell_s: 30}
  - {id: I, x: -200, y: 170, radius_m: 20, dwell_s: 30}

keep_outs:
  - {name: rock, outline: [[150, 10], [230, 10], [230, 90], [150, 90]]}

vehicles:
  count: 3
  start: [0, 0]
  recovery: start
  speed_m_s: 1.5
  turn_radius_m: 20
  budget: {endurance_s: 2000, reserve: 0.15}
  risk: 0.02

cruise_depth_m: 8
depth_separation_m: 8
roadmap: {clearance_m: 20}
