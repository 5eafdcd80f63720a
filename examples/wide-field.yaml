# A field far wider than a modem reaches. With wide-field-buoys.yaml, it suits benchmarks/earshot.py.
format: 1
area: [[-10000, -10000], [10000, -10000], [10000, 10000], [-10000, 10000]]
sensors: {count: 120, seed: 1, dwell_s: 180}
vehicle_defaults:
  start: [0, 0]
  recovery: start
  turn_radius_m: 0
  risk: 0.5
  budget: {endurance_s: 36000}
vehicles: 8
link: {frame_bytes: 32, range_m: 2500}
