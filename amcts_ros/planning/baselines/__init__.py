"""The algorithms that A-MCTS is compared with."""
