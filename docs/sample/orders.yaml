format: 1
events:
  - {at_s: 300, add_sensor: {id: Anchor, x: -900, y: -1700, value: 3}}
  - {at_s: 600, move_recovery: [-1700, -600]}
