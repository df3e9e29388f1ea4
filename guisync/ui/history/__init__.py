"""Past runs and old versions."""
