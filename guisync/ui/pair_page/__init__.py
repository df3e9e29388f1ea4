"""One pair's page, and the runs behind it."""
