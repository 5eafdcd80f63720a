# Offload 36 moorings in a tidal bay, from a boat. The bay is made up: examples/make_coast.py.
format: 1
name: coast
origin: {latitude: 47.2, longitude: -6.5}
start_time: 2025-06-01T06:00:00Z

sea:
  currents: {file: coast-tide.nc, error_m_s: 0.1}
  seabed: {file: coast-seabed.nc, min_depth_m: 12, resolution_m: 30}

stations:
  - {id: boat, position: [-350, -850], offload_s: 180}

sensors:
  radius_m: 50
  dwell_s: 120
  list: [
    [-3290, -500], [-3240, -1720], [-3170, 320], [-3100, 1110], [-2790, 1810], [-2730, -960],
    [-2680, -90], [-2410, 750], [-2400, -1490], [-1890, 400], [-1420, 850], [-1330, -620],
    [-830, -1600], [-730, -330], [-720, 270], [-630, 930], [-190, 1400], [-130, 360],
    [-120, -490], [310, 2050], [410, -240], [750, -1130], [950, -280], [1060, 2100],
    [1300, -710], [1550, -1500], [1570, 2210], [1890, 1480], [1990, 560], [2310, -270],
    [2450, -790], [2500, -1550], [2590, 570], [2950, 1710], [3070, 1120], [3300, -1370],
  ]

vehicles:
  count: 5
  start: [-350, -850]
  recovery: start
  turn_radius_m: 15
  risk: 0.2
  budget: {endurance_s: 14400}
cruise_depth_m: 4
depth_separation_m: 1.5
roadmap: {neighbours: 16}

link: {modem: evologics, range_m: 8000, slot_s: 30, drop: 0.1}
