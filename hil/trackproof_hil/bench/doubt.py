"""What the rig knows of an input, given that it samples now and then and acts a little late.

Times are from the run's time 0. A change is known only to lie between two times, so the input has
a history that is kindest to the unit and one that is harshest. A verdict stands only if both agree.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from trackproof_hil.bench.board_driver import Change
from trackproof_hil.judge.evidence import Changes
from trackproof_hil.judge.intervals import FOREVER, Interval, overlap, union, without

BLIND_US = 150_000  # In a longer gap between samples, the input may have done anything.

Lateness = tuple[int, int]  # When the rig meant to do something, and how much later it may have.


class History:
    def __init__(
        self,
        changes: Sequence[Change],
        gaps: Sequence[Interval] = (),
        late: Sequence[Lateness] = (),
        early_us: int = 0,
    ) -> None:
        """The first change is how it stood at first. `late` has whatever may have caused one.

        A cause that came late makes its effect look late, so that much is added to the doubt.
        """
        self.closed_at_first = changes[0].closed
        self.seen: Changes = [(0, True)] if changes[0].closed else []
        bounds = [(-FOREVER, -FOREVER)] if changes[0].closed else []
        for before, change in pairwise(changes):
            since_us = before.earliest_us if before is not changes[0] else -FOREVER
            causes = (by for at, by in late if since_us <= at + by and at <= change.latest_us)
            bounds.append(
                (change.earliest_us - max(causes, default=0), change.latest_us + early_us)
            )
            middle_us = (change.earliest_us + change.latest_us) // 2
            self.seen.append((max(0, middle_us), change.closed))
        bounds += [(FOREVER, FOREVER)] * (len(bounds) % 2)
        self._spells = list(zip(bounds[::2], bounds[1::2], strict=True))  # Closing and opening.
        self._bounds = bounds
        self._blind = union(gap for gap in gaps if gap[1] - gap[0] > BLIND_US)
        self.surely = without(union((a[1], b[0]) for a, b in self._spells), self._blind)
        self.possibly = union([*((a[0], b[1]) for a, b in self._spells), *self._blind])

    def closed_at(self, time_us: int) -> bool | None:
        """None if the rig can't tell."""
        moment = [(time_us, time_us + 1)]
        if overlap(self.surely, moment):
            return True
        return None if overlap(self.possibly, moment) else False

    def doubt_us(self, time_us: int) -> int:
        spans = [*self._bounds, *self._blind]
        return max((end - start for start, end in spans if start <= time_us <= end), default=0)

    def kindest(self, late: bool) -> Changes:
        """A closing too brief to place did still happen. It is put at one end of its span."""
        blips = [(b[1] - 1 if late else a[0]) for a, b in self._spells if a[1] >= b[0]]
        return changes_of(union([*self.surely, *((at, at + 1) for at in blips)]))

    def harshest(self) -> Changes:
        return changes_of(self.possibly)


def changes_of(spells: list[Interval]) -> Changes:
    return [change for start, end in spells for change in ((start, True), (end, False))]
