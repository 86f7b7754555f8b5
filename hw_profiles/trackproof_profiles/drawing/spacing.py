"""Spaces things along the line, as tightly as their order and their sizes allow."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

Strip = tuple[int, int]  # A row, and -1, 0 or 1: the labels on one side, the rails, or the other.
_PULLS_MAX = 2000  # Things moved for the sake of one tie.


@dataclass(eq=False)
class Stop:
    """Something with one position along the line, which keeps room for itself in some strips."""

    claims: dict[Strip, tuple[float, float]] = field(default_factory=dict)
    at: float = 0

    def claim(self, strip: Strip, one: float, other: float) -> None:
        reach = (one, other, *self.claims.get(strip, ()))
        self.claims[strip] = (min(reach), max(reach))

    @property
    def reach(self) -> tuple[float, float]:
        edges = [0, *(edge for claim in self.claims.values() for edge in claim)]
        return self.at + min(edges), self.at + max(edges)


Gap = tuple[Stop, Stop, float]  # The second lies at least so far beyond the first.
Wish = tuple[Stop, float, Stop, float, float]  # A share of the way between two offset stops.
_Edges = dict[Stop, list[tuple[Stop, float]]]


def space(
    order: list[Stop],
    along_track: list[Gap],
    beside: Sequence[Gap] = (),
    ties: Sequence[Gap] = (),
    wishes: dict[Stop, Wish] | None = None,
) -> None:
    """Sets every `at`. Slack is shared evenly, and dead ends are no longer than they need be.

    A tie is a gap that is kept exact, unless something has to stand in it.
    """
    before: _Edges = {stop: [] for stop in order}
    after: _Edges = {stop: [] for stop in order}
    for one, other, gap in (*along_track, *beside, *ties):
        before[other].append((one, gap))
        after[one].append((other, gap))
    leads_on, follows = {gap[0] for gap in along_track}, {gap[1] for gap in along_track}
    first, ties = _least(order, before, after, ties, dict.fromkeys(order, 0.0))
    slack = _slack(order, before, along_track, first)
    ends = {stop: -first[stop] - slack[stop] for stop in order if stop not in leads_on}
    late, _ = _least(order[::-1], after, before, [(b, a, gap) for a, b, gap in ties], ends)
    starts = {stop: -late[stop] for stop in order if stop not in follows}
    early, _ = _least(order, before, after, ties, starts)
    for stop in order:
        stop.at = (early[stop] - late[stop]) / 2
    tied = {stop for tie in ties for stop in tie[:2]}
    wanted = {
        stop: round((one.at + past) * (1 - share) + (other.at - short) * share)
        for stop, (one, past, other, short, share) in (wishes or {}).items()
        if stop not in tied
    }
    for stop in order:
        if wanted.get(stop, math.inf) < stop.at:
            stop.at = max(wanted[stop], *(other.at + gap for other, gap in before[stop]))
    for stop in reversed(order):
        if wanted.get(stop, -math.inf) > stop.at:
            stop.at = min(wanted[stop], *(other.at - gap for other, gap in after[stop]))


def _slack(
    order: list[Stop], before: _Edges, along_track: list[Gap], at: dict[Stop, float]
) -> dict[Stop, float]:
    """How far a branch that comes in from the left may close up, taking its dead ends along."""
    root: dict[Stop, Stop] = {}
    for stop in order:
        root[stop] = next((root[o] for o, gap in before[stop] if at[o] + gap == at[stop]), stop)
    spare = {root[max(order, key=at.__getitem__)]: 0.0}
    for one, other, gap in along_track:
        if root[one] is not root[other]:
            spare[root[one]] = min(spare.get(root[one], math.inf), at[other] - at[one] - gap)
    return {stop: spare.get(root[stop], 0) for stop in order}


def _least(
    order: list[Stop], before: _Edges, after: _Edges, ties: Sequence[Gap], floor: dict[Stop, float]
) -> tuple[dict[Stop, float], list[Gap]]:
    """The least position of each stop, and the ties that hold."""
    tied: _Edges = defaultdict(list)
    for one, other, gap in ties:
        tied[other].append((one, gap))
    at: dict[Stop, float] = {}
    back: _Edges = defaultdict(list)
    held = []
    for stop in order:
        at[stop] = max([floor.get(stop, -math.inf), *(at[o] + gap for o, gap in before[stop])])
        for one, gap in tied.get(stop, ()):
            moved: dict[Stop, float] = {}
            pulls = [(one, at[stop] - gap)]
            for each, to in pulls:
                if each in at and to > moved.get(each, at[each]):
                    if each is stop or len(moved) > _PULLS_MAX:
                        break
                    moved[each] = to
                    pulls += [(o, to + step) for o, step in (*after[each], *back.get(each, ()))]
            else:
                at.update(moved)
                back[stop].append((one, -gap))
                held.append((one, stop, gap))
    return at, held


def between_claims(order: Iterable[Stop]) -> list[Gap]:
    gaps = []
    latest: dict[Strip, Stop] = {}
    for stop in order:
        widest: dict[Stop, float] = {}
        for strip, (low, _) in stop.claims.items():
            if other := latest.get(strip):
                widest[other] = max(widest.get(other, -math.inf), other.claims[strip][1] - low)
            latest[strip] = stop
        gaps += [(other, stop, gap) for other, gap in widest.items()]
    return gaps
