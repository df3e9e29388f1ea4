"""What the two sides have now and what their indexes remember, side by side."""
