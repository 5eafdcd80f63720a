# The setting of "United We Stand: Decentralized Multi-Agent Planning With Attrition" (ECAI 2024).
format: 1
name: paper

area: [[0, 0], [4000, 0], [4000, 4000], [0, 4000]]
sensors: {count: 200, seed: 1, radius_m: 50}

vehicles:
  count: 20
  start_line: [[50, 1525], [50, 2475]]
  heading_deg: 90
  turn_radius_m: 20
  budget: {legs: 9}

leg_duration_s: 600
roadmap: {waypoints: 400, neighbours: 46, headings: 1}
