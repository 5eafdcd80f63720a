"""MOOS-IvP, as a client of the MOOSDB."""
