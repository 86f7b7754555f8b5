"""One alarm for one cause, with the next action. Begin at `keeper`."""
