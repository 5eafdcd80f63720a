# wide-field.yaml with a boat and four buoys that take data and share news by satellite.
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
stations:
  - {id: boat, position: [0, 0], offload_s: 600, satellite: true}
  - {id: buoy_1, position: [5500, 5500], offload_s: 600, satellite: true}
  - {id: buoy_2, position: [5500, -5500], offload_s: 600, satellite: true}
  - {id: buoy_3, position: [-5500, -5500], offload_s: 600, satellite: true}
  - {id: buoy_4, position: [-5500, 5500], offload_s: 600, satellite: true}
