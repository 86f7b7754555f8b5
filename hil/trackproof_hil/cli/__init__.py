"""The `trackproof-hil` command."""
