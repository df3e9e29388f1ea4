"""The window. It shows and asks; the engine decides and does."""
