"""What the user may change in a plan."""
