"""The ways to the channels' consoles, and the parts with which the intake puts them in order."""
