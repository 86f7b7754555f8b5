"""A span sums up a run of events with one calendar, so that a search can pass over it."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import NamedTuple

from trackproof.supervisor.clock import STEP_MS
from trackproof.supervisor.log.chain import Row

EVENTS_MAX = 1000
BYTES_MAX = 200_000


class Calendar(NamedTuple):
    """As at a span's first event."""

    boot: str
    trusted: int
    uptime_ms: int
    offset_ms: int  # The time less the uptime.

    @classmethod
    def of(cls, row: Row) -> Calendar:
        return cls(row.boot, row.trusted, row.uptime_ms, row.time_ms - row.uptime_ms)

    def fits(self, row: Row) -> bool:
        stepped = abs(row.time_ms - row.uptime_ms - self.offset_ms) >= STEP_MS
        return row.boot == self.boot and row.trusted == self.trusted and not stepped


class Summary(NamedTuple):
    earliest_ms: int
    latest_ms: int
    names: str
    words: str


def summarise(rows: Sequence[Row]) -> Summary:
    times = [row.time_ms for row in rows]
    names = {name(*each) for each in {(row.kind, row.subject, row.who) for row in rows}}
    words = {each for row in rows for each in (row.subject, row.text, row.who, row.why)}
    return Summary(min(times), max(times), "".join(sorted(names)), "\n".join(sorted(words)))


def name(kind: str, subject: str, who: str) -> str:
    return f"<{kind} {quoted(subject)} {quoted(who)}>"


def quoted(text: str) -> str:
    return json.dumps(text)
