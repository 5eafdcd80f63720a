"""One vehicle among its peers: the agent, its messages and its heartbeat monitor."""
