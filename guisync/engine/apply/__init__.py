"""Sync: carrying out a plan, through the one loop that every run goes through."""
