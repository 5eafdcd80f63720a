"""Where waypoints go, and which of them are joined by legs."""
