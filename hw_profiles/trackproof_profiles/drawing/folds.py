"""Chooses where to break a long line into rows that fit a page."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable
from itertools import accumulate

from trackproof_profiles.drawing.spacing import Stop

_NARROWEST, _WIDEST = 1450, 2900  # About A3 and A1, at the size of a screen's pixels.
_RIBBON = 4  # What is shorter than so many times its depth reads better whole.
_LEEWAY = 0.25  # A fold may be so much longer or shorter, for the sake of a quiet place.
_UNEVEN = 8  # What a fold of twice the length would cost, counted in tracks cut.


def breaks(order: list[Stop], spans: Iterable[tuple[Stop, Stop, int]], depth: float) -> list[int]:
    """Indices into the order. A span is what it costs to break between two stops."""
    at = [stop.at for stop in order]
    start, end = min(s.reach[0] for s in order), max(s.reach[1] for s in order)
    width = min(max(math.sqrt((end - start) * depth), _NARROWEST), _WIDEST)
    width = max(width, _RIBBON / 2 * depth)
    if end - start < _RIBBON * depth:
        return []
    index = {stop: number for number, stop in enumerate(order)}
    steps = [0] * (len(order) + 1)
    for one, other, cost in spans:
        steps[index[one] + 1] += cost
        steps[index[other] + 1] -= cost
    for stop in order:  # Better not through a name or a turnout, which would have to move.
        low, high = stop.reach
        steps[bisect_left(at, low) + 1] += 1
        steps[min(bisect_left(at, high) + 1, len(order))] -= 1
    costs = list(accumulate(steps))
    found = [0]
    while end - start > width * (1 + _LEEWAY):
        even = (end - start) / math.ceil((end - start) / width - _LEEWAY)
        low, high = (bisect_left(at, start + even * (1 + way * _LEEWAY)) for way in (-1, 1))
        near = range(max(low, found[-1] + 1), min(max(high, low + 1), len(order)))
        if not near:
            break
        found.append(
            min((costs[n] + _UNEVEN * abs(at[n] - start - even) / even, n) for n in near)[1]
        )
        start = at[found[-1]]
    return found[1:]
