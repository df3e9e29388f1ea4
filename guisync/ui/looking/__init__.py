"""Looking at files without changing them: thumbnails, any row of a plan, an old version."""
