"""Turns a layout from another tool into a site. `convert.import_layout` is the way in."""
