"""Sets of times, as sorted lists of half-open intervals of microseconds."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from operator import itemgetter

Interval = tuple[int, int]
FOREVER = 1 << 62


def while_true(changes: Iterable[tuple[int, bool]]) -> list[Interval]:
    """From a value's changes in time order. It starts false, and the last change at a time wins."""
    intervals: list[Interval] = []
    since = None
    for time, value in changes:
        if value and since is None:
            since = time
        elif not value and since is not None:
            intervals.append((since, time))
            since = None
    return union(intervals if since is None else [*intervals, (since, FOREVER)])


def union(intervals: Iterable[Interval]) -> list[Interval]:
    merged: list[Interval] = []
    for start, end in sorted(interval for interval in intervals if interval[0] < interval[1]):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        else:
            merged.append((start, end))
    return merged


def _near(ones: list[Interval], others: list[Interval]) -> list[Interval]:
    """Those between the first and the last of `others`, so that a long run costs no more to ask."""
    if not others:
        return []
    first = bisect_right(ones, others[0][0], key=itemgetter(1))
    return ones[first : bisect_left(ones, others[-1][1], key=itemgetter(0))]


def overlap(ones: list[Interval], others: list[Interval]) -> list[Interval]:
    shared = []
    ones, others = _near(ones, others), _near(others, ones)
    one = other = 0
    while one < len(ones) and other < len(others):
        start, end = max(ones[one][0], others[other][0]), min(ones[one][1], others[other][1])
        if start < end:
            shared.append((start, end))
        if ones[one][1] < others[other][1]:
            one += 1
        else:
            other += 1
    return shared


def without(ones: list[Interval], others: list[Interval]) -> list[Interval]:
    others = _near(others, ones)
    starts = [-FOREVER, *(end for _, end in others)]
    ends = [*(start for start, _ in others), FOREVER]
    return overlap(ones, list(zip(starts, ends, strict=True)))
