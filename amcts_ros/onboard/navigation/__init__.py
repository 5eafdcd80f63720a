"""From a vehicle's positions to its arrivals, readings and budget, and the guidance to fly."""
