"""Commissioning on site: a person works the track, and the running unit is watched over its API.

`guide` leads them from test to test, and `tester` through each one.
"""


class StopError(Exception):
    """The sitting ends here. Its text says why."""


class AgainError(Exception):
    """The test that is under way counts for nothing, and is begun again. Its text says why."""
