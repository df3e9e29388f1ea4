"""Making pairs of the jobs of other synchronizers."""
