"""Reading files only to show them: thumbnails, and any two versions side by side."""
