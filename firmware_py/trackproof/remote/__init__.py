"""Clients of a supervisor. They hold the keys, and sign the commands."""
