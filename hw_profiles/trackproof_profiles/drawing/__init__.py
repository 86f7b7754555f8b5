"""The track diagram, laid out from the site alone."""
