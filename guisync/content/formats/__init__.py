"""One module for each kind of document that can be shown."""
