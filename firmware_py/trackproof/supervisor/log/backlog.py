"""Events that await the disk, in bounded memory."""

from __future__ import annotations

import heapq
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from trackproof.supervisor import events
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.events import Event
from trackproof.supervisor.log.chain import Row, as_row
from trackproof.supervisor.state import UNKNOWN

# The lowest rank goes first. Any other kind has rank 1.
_RANKS = {events.STATE: 0, events.COUNT: 0, events.PICTURE: 0, events.SITE: 2, events.COMMAND: 3}


@dataclass
class Batch:
    rows: list[Row]
    memo: dict[str, Any]
    counted: dict[str, int]  # Resets since this start.
    picture: Event  # Of the sections after the last row.


class Backlog:
    """It has no lock of its own."""

    def __init__(self, bytes_max: int) -> None:
        self._bytes_max = bytes_max
        self._sections: dict[str, dict[str, Any]] = {}
        self._memo: dict[str, Any] = {}
        self._counted: dict[str, int] = {}
        self._stamp = Stamp("", 0, 0, False)
        self._clear()

    def _clear(self) -> None:
        self.offered = 0
        self.lost = 0
        self._ranks: list[list[tuple[int, Row]]] = [[], [], [], []]
        self._bytes = 0
        self._first_lost: tuple[int, Row] | None = None

    @property
    def urgent(self) -> bool:
        """No channel could tell of a command again, after a crash."""
        return bool(self._ranks[3]) or self._bytes > self._bytes_max // 8

    def add(self, batch: list[Event], memo: dict[str, Any], counted: Mapping[str, int]) -> None:
        self._memo, self._counted = memo, dict(counted)
        for event in batch:
            self._follow(event)
            self.offered += 1
            row, rank = as_row(event), _RANKS.get(event.kind, 1)
            if self.lost and not rank:  # One whole gap is worth more than scraps.
                self.lost += 1
                continue
            self._ranks[rank].append((self.offered, row))
            self._bytes += row.size
            while self._bytes > self._bytes_max:
                self._drop()

    def take(self) -> Batch:
        sections = {name: dict(each) for name, each in self._sections.items()}
        picture = Event(self._stamp, events.PICTURE, "", "the state of every section", sections)
        ends = []
        if self._first_lost:
            place, row = self._first_lost
            ends = [(place, as_row(self._gap(row.stamp))), (self.offered + 1, as_row(picture))]
        rows = [row for _, row in heapq.merge(*self._ranks, ends)]
        self._clear()
        return Batch(rows, self._memo, self._counted, picture)

    def _drop(self) -> None:
        dropped = next(filter(None, self._ranks)).pop()
        self._bytes -= dropped[1].size
        self.lost += 1
        self._first_lost = min(self._first_lost or dropped, dropped)

    def _gap(self, began: Stamp) -> Event:
        text = f"{self.lost:,} events were dropped, because they couldn't be stored in time"
        data = {"channels": [], "until_ms": self._stamp.time_ms, "lost": self.lost}
        return Event(began, events.GAP, "", text, data)

    def _follow(self, event: Event) -> None:
        """Keeps a picture, from which a replay can go on after a gap."""
        self._stamp = event.stamp
        if event.kind == events.PICTURE:
            pairs = event.data.items()
            self._sections = {name: dict(each) for name, each in pairs if isinstance(each, dict)}
        elif event.kind in (events.STATE, events.COUNT):
            blank = {"state": UNKNOWN, "reason": "", "axles": None}
            section = self._sections.setdefault(event.subject, blank)
            section.update({key: event.data[key] for key in blank if key in event.data})
