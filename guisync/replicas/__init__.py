"""The places that can be synced. A replica does what it is told, and decides nothing."""
