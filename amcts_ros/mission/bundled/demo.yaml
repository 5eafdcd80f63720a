# A small made-up survey in the Gulf of Maine, with a wreck to keep clear of.
format: 1
name: demo
origin: {latitude: 43.1, longitude: -70.1}

area: [[0, 0], [2400, 0], [2400, 1500], [1900, 2000], [0, 2000]]
keep_outs:
  - name: Wreck
    outline: [[1000, 800], [1300, 720], [1480, 950], [1330, 1220], [1050, 1150]]

sensors: {count: 60, seed: 1, radius_m: 50}

vehicles:
  count: 6
  start_line: [[60, 750], [60, 1250]]
  heading_deg: 90
  turn_radius_m: 20
  budget: {legs: 6}

leg_duration_s: 600
