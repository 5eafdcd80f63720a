"""The runtime of a vehicle or a station, simulated or at sea."""
