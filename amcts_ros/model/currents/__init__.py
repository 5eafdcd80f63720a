"""What the current does to each leg, and how far its forecast can be trusted."""
