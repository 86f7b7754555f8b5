"""Paints sections so that no two that meet or share track look alike."""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict

from trackproof_profiles.design import Design
from trackproof_profiles.drawing.symbols import LIVERIES, Livery


def liveries(design: Design) -> dict[str, Livery]:
    """A section with few neighbours chooses last, since some livery is sure to be left for it."""
    touching = _touching(design)
    left = {name: len(others) for name, others in touching.items()}
    turn = {name: -at for at, name in enumerate(touching)}
    waiting = sorted((count, turn[name], name) for name, count in left.items())
    order = []
    while waiting:
        name = heapq.heappop(waiting)[2]
        if left.pop(name, None) is not None:
            order.append(name)
            for other in touching[name] & left.keys():
                left[other] -= 1
                heapq.heappush(waiting, (left[other], turn[other], other))
    found: dict[str, Livery] = {}
    for name in reversed(order):
        taken = Counter(found.get(other) for other in touching[name])
        found[name] = min(LIVERIES, key=taken.__getitem__)
    return found


def _touching(design: Design) -> dict[str, set[str]]:
    found: dict[str, set[str]] = {name: set() for name in design.extents}
    on: dict[str, list[tuple[int, int, str]]] = defaultdict(list)
    for name, extent in design.extents.items():
        for track, from_um, to_um in extent.spans:
            on[track].append((from_um, to_um, name))
    for spans in on.values():
        before: list[tuple[int, str]] = []
        for from_um, to_um, name in sorted(spans):
            before = [each for each in before if each[0] >= from_um] or before[-1:]
            for other in (other for _, other in before if other != name):
                found[name].add(other)
                found[other].add(name)
            before.append((to_um, name))
    return found
