"""A replica in a folder on this computer."""
