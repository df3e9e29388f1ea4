"""Text side by side: the merge editor, and the read-only diff."""
