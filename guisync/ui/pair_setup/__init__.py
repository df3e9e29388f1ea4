"""Adding a pair, and its settings."""
