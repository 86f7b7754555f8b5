"""Heads, boards and relays."""
