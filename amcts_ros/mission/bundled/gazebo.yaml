# A made-up field, small enough to fly with real dynamics in a minute or two.
format: 1
name: gazebo
origin: {latitude: 43.1, longitude: -70.1}

area: [[0, 0], [600, 0], [600, 500], [0, 500]]
keep_outs:
  - name: Fish farm
    outline: [[170, 210], [250, 190], [280, 270], [200, 300]]

sensors: {count: 48, seed: 1, radius_m: 15}

vehicles:
  count: 4
  start_line: [[30, 235], [30, 265]]
  heading_deg: 90
  speed_m_s: 1.5
  turn_radius_m: 20
  budget: {legs: 6}
