"""How vehicles move and messages travel."""
