"""Going back: undoing runs, and restoring old versions."""
