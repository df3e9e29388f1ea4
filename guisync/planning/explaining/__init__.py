"""Why the plan does what it does, and what to do about a conflict, in words."""
