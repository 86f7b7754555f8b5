"""What the supervisor learns of a site's application logic. Begin at `watch`."""
