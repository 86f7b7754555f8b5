from __future__ import annotations

from typing import NamedTuple

from trackproof_hil.judge.intervals import Interval


class Duty(NamedTuple):
    """A time when the contact must be open, and the parts of it that no detector could meet."""

    open_during: Interval
    excuses: list[tuple[Interval, str]]  # With the kind of exposure. The first that applies counts.


def window(held: Interval, reaction_us: int, delay_us: int) -> Interval:
    """However brief the occupation, the contact must be open as the reaction time ends."""
    start = held[0] + reaction_us
    return start, max(held[1] + delay_us, start + 1)
