"""The pairs that this computer knows: where their folders are, and opening them."""
