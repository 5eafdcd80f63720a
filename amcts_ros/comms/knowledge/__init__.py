"""What one member has learnt of the others, whichever link brought it."""
