"""SQLite state: a replica's index, and this computer's pairs and run history."""
