"""One run at a time: compare, sync, undo. The window and the command line come in here."""
