"""What came of a mission's surveys, and what may spoil them."""
