"""The sealed image that a channel runs."""
