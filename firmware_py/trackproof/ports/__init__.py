"""A channel as a process on a Unix computer: serial lines, a file store and keys."""
