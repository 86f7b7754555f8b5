"""Plays a unit's recorded inputs to the real firmware, and compares. Begin at `player`."""
