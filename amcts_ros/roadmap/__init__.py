"""Where a vehicle can go: Dubins curves, the roadmap, and the sensors that each leg reads."""
