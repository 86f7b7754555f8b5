"""The `trackproof` command."""
