"""The sea that a mission carries: its current, its depths and its coast."""
