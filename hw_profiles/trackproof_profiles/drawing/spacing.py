"""Spaces things along the line, as tightly as their order and their sizes allow."""

from __future__ import annotations

from dataclasses import dataclass, field

Strip = tuple[int, int]  # A row, and -1, 0 or 1: the labels on one side, the rails, or the other.


@dataclass(eq=False)
class Stop:
    """Something with one position along the line, which keeps room for itself in some strips."""

    claims: dict[Strip, tuple[float, float]] = field(default_factory=dict)
    at: float = 0

    def claim(self, strip: Strip, one: float, other: float) -> None:
        reach = (one, other, *self.claims.get(strip, ()))
        self.claims[strip] = (min(reach), max(reach))


Gap = tuple[Stop, Stop, float]  # The second lies at least so far beyond the first.


def space(order: list[Stop], along_track: list[Gap]) -> None:
    """Sets every `at`. Slack is shared evenly, and dead ends are no longer than they need be."""
    before: dict[Stop, list[tuple[Stop, float]]] = {stop: [] for stop in order}
    after: dict[Stop, list[tuple[Stop, float]]] = {stop: [] for stop in order}
    for one, other, gap in along_track + _between_claims(order):
        before[other].append((one, gap))
        after[one].append((other, gap))
    leads_on, follows = {gap[0] for gap in along_track}, {gap[1] for gap in along_track}
    late: dict[Stop, float] = {}
    for stop in order:
        late[stop] = max((late[other] + gap for other, gap in before[stop]), default=0)
    for stop in reversed(order):
        if stop in leads_on:
            late[stop] = min(late[other] - gap for other, gap in after[stop])
    early = dict(late)
    for stop in order:
        if stop in follows:
            early[stop] = max(early[other] + gap for other, gap in before[stop])
        stop.at = (early[stop] + late[stop]) / 2


def _between_claims(order: list[Stop]) -> list[Gap]:
    gaps = []
    latest: dict[Strip, Stop] = {}
    for stop in order:
        for strip, (low, _) in stop.claims.items():
            if other := latest.get(strip):
                gaps.append((other, stop, other.claims[strip][1] - low))
            latest[strip] = stop
    return gaps
