"""One vehicle's decisions among its peers. It does no I/O and reads no clock."""
