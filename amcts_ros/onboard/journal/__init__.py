"""What a member keeps on disk so that it can carry on after a restart."""
