"""Adding a cloud: picking a provider, filling in its form, and answering its questions."""
