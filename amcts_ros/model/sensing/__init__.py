"""What a track has read or seen."""
