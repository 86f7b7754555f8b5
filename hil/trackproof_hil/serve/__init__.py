"""`trackproof-hil serve`: the real panel on a simulated railway that a visitor plays with.

Begin at `simulation`, which knows nothing of real time or of the web. `launch` adds both.
"""


class Refusal(Exception):  # noqa: N818
    """What was asked for can't be done. Its text is a sentence for the visitor."""
