"""Compare: from two folders to a plan. It changes none of the user's files."""
