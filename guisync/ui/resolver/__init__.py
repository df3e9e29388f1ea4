"""Settling conflicts one after another, each in a view that suits its kind."""
