# Every experiment of "United We Stand: Decentralized Multi-Agent Planning With Attrition".
format: 1
mission: paper
seeds: 8
settings: {attrition: 0.5}

reference: a-mcts
algorithms:
  [a-mcts-hedged, a-mcts, greedy-mcts, dec-mcts, dec-mcts-reset, dec-mcts-global, central-mcts]
variants:
  dec-mcts-detecting: {planner.algorithm: dec-mcts, planner.detect_losses: true}

experiments:
  failure-intensity:
    axis: attrition
    label: Share of the fleet lost
    values: [0, 0.25, 0.5, 0.75]
    algorithms: &with_detection
      - a-mcts-hedged
      - a-mcts
      - greedy-mcts
      - dec-mcts
      - dec-mcts-detecting
      - dec-mcts-reset
      - dec-mcts-global
      - central-mcts
  iterations:
    axis: planner.iterations
    label: Iterations in a planning phase
    values: [100, 250, 500, 1000]
  exchanged-paths:
    axis: planner.paths
    label: Paths exchanged
    values: [2, 10, 20]
  budget:
    axis: vehicles.budget.legs
    label: Budget (legs)
    values: [6, 9, 12]
  fleet-size:
    axis: fleet_size
    label: Vehicles
    values: [4, 10, 20, 30]
  sensors:
    axis: sensors.count
    label: Sensors
    values: [100, 200, 400]
  message-loss:
    axis: link.drop
    label: Chance that a message is lost at sea
    values: [0, 0.5, 0.9]
  message-loss-on-deck:
    axis: link.drop
    label: Chance that a message is lost, on deck too
    values: [0, 0.5, 0.9]
    settings: {link.drop_on_deck: true}
  missed-messages:
    axis: link.missed_heartbeats
    label: Silent ticks before a peer is declared lost
    values: [1, 3, 5, 10, 20, 40]
    settings: {link.drop: 0.5}
    algorithms: [a-mcts-hedged, a-mcts]
  over-time-no-loss:
    over_time: true
    settings: {attrition: 0}
    algorithms: *with_detection
  over-time-half-lost:
    over_time: true
    axis: attrition_leg
    label: Half lost after planning this many legs
    values: [2, 4, 6]
    algorithms: *with_detection
