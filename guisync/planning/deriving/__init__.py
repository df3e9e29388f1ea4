"""From a comparison and the edits to a plan: `derive` in full, `patching` by a shortcut."""
