"""The search of `a-mcts-hedged` for budgets of distance or endurance."""
