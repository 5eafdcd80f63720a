"""The only definitions of travel cost, reading, reward, risk and belief in a peer."""
