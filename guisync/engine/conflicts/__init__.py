"""Reading the versions of a file in conflict, to show them or to merge them."""
