"""Finding out which file or folder is which, cheapest evidence first."""
