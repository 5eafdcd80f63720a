"""Published benchmark data sets, read as missions."""
