"""What a simulation is set to make happen: failures, restarts and orders."""
