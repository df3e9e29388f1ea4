"""Keeping a pair in sync by itself: watching, scheduling, and drives that come and go."""
