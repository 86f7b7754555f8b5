"""Serial lines, and what can go wrong on them."""
