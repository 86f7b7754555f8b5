"""Lays a site's tracks out flat, for pictures and charts."""

from __future__ import annotations

from typing import NamedTuple

from trackproof_profiles.site.model import End, Layout


class Lie(NamedTuple):
    """Where a track lies once it is unrolled."""

    start_um: int
    direction: int
    row: int


def unroll(layout: Layout) -> dict[str, Lie]:
    """Starts from the first track, and puts each on the highest row that has room for it."""
    lies: dict[str, Lie] = {}
    taken: list[tuple[int, int, int]] = []
    waiting = [(track, 0, 1) for track in reversed(layout.lengths_um)]
    while waiting:
        track, start_um, direction = waiting.pop()
        if track in lies:
            continue
        low, high = sorted((start_um, start_um + direction * layout.lengths_um[track]))
        busy = {row for row, left, right in taken if left < high and low < right}
        lies[track] = Lie(start_um, direction, min(set(range(len(busy) + 1)) - busy))
        taken.append((lies[track].row, low, high))
        for end, outward in ((End(track, "start"), -direction), (End(track, "end"), direction)):
            node, at_um = layout.node_at.get(end), start_um + direction * layout.position_um(end)
            for position in reversed(node.paths) if node else ():
                if node and (leg := node.across(end, position)):
                    onward = outward if leg.side == "start" else -outward
                    waiting.append((leg.track, at_um - onward * layout.position_um(leg), onward))
    return lies
