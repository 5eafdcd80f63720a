"""Readers of currents and depths. Each answers for any latitude and longitude."""
