"""Judges a head by the rest level of each sensor system: its signal with no wheel near.

The rail's own steel sets that level, so a head that has come off the rail is far from it. Age and
heat move it slowly. Levels are in percent of the level at which the head was fitted.
"""

from __future__ import annotations

from trackproof.link.messages import DRIFTING, UNFIT

FITTED = 100
WARNING_BAND = 10
LIMIT = 25  # A system still tells a wheel from none until it is 40 out.


def condition(levels: tuple[int, int]) -> int:
    """0, DRIFTING or UNFIT, by the worse of the two systems."""
    departure = max(abs(levels[0] - FITTED), abs(levels[1] - FITTED))
    if departure > LIMIT:
        return UNFIT
    return DRIFTING if departure > WARNING_BAND else 0
