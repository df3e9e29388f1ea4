"""The plan as data: its tree of changes, the decision behind each, and the edits that bend it."""
