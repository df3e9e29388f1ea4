"""The plan: its rows, and the ways to edit them."""
