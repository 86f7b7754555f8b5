"""Describes a railway and its wiring, and compiles both to an image."""
