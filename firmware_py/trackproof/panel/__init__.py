"""The web panel and the HTTP API of a supervisor."""
