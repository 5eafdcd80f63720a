# A made-up morning's work from a boat, to try the console on: `make demo-console`.
# The modems do not reach across the field, and auv_4 is a spare that is not due to leave until noon.
format: 1
name: A morning on the boat
origin: {latitude: 43.1, longitude: -70.1}

area: [[-2600, -2000], [2600, -2000], [2600, 1200], [1500, 2200], [-2600, 2200]]
keep_outs:
  - name: Wreck
    outline: [[900, 600], [1300, 500], [1480, 850], [1250, 1120], [950, 1000]]
sea:
  currents: {speed_m_s: 0.2, towards_deg: 60}

sensors: {count: 70, seed: 1, radius_m: 50}

stations:
  - {id: boat, position: [0, 0], offload_s: 120}
vehicle_defaults:
  start: [0, 0]
  recovery: [0, 0]
  budget: {endurance_s: 10800, reserve: 0.1}
vehicles:
  - {id: auv_0}
  - {id: auv_1}
  - {id: auv_2}
  - {id: auv_3}
  - {id: auv_4, launch_s: 14400}

link: {frame_bytes: 32, range_m: 2500}
