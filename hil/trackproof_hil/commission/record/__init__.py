"""What is kept of the tests: the file, its page, and what a change undoes."""


class RecordError(Exception):
    """A record can't be read, used or saved. Its text names the file and the cause."""
