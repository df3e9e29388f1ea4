"""The rules that decide what happens to each item, and make a plan of those decisions."""
