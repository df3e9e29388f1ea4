"""Text: its encodings, its differences, and merging it."""
