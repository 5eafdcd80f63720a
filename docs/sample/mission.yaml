# Three vehicles and a boat, with modems that reach about half of the field.
format: 1
name: moorings
origin: {latitude: 43.0985, longitude: -70.0983}
sensors: {file: moorings.csv, dwell_s: 60}
keep_outs: hazards.geojson

vehicles:
  count: 3
  start: [-1700, 0]
  recovery: start
  budget: {endurance_s: 7200, reserve: 0.1}

stations:
  - {id: boat, position: [-1700, 0]}

link: {modem: nm3, range_m: 2000}
roadmap: {clearance_m: 20}
depth_separation_m: 8
