"""The unit's firmware, and the `trackproof` command."""

__version__ = "0.1.0"
