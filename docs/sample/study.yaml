format: 1
mission: demo
seeds: 4
algorithms: [a-mcts-hedged, a-mcts]
experiments:
  losses: {axis: attrition, values: [0.2, 0.5]}
