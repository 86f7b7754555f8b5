"""The event log. `writer` keeps it, `reader` asks it, and docs/log.md defines its format."""
