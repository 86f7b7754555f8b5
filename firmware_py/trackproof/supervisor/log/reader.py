"""Asks a log. Every call waits for the disk, and is safe from any thread or process."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from trackproof.supervisor.log.replay import Change, Replay, Shown, replay
from trackproof.supervisor.log.schema import LogError
from trackproof.supervisor.log.search import Entry, Query, Search, TooSlowError
from trackproof.supervisor.log.source import Source
from trackproof.supervisor.log.verifying import Verdict, verify

__all__ = [
    "LIMIT_MAX",
    "Bounds",
    "Change",
    "Entry",
    "LogError",
    "LogReader",
    "Query",
    "Replay",
    "Shown",
    "TooSlowError",
    "Verdict",
]

LIMIT_MAX = 100_000
PATIENCE_S = 20.0


@dataclass(frozen=True)
class Bounds:
    """The oldest and newest events' numbers and times. An empty log has 0 and None."""

    first: int
    last: int
    first_ms: int | None
    last_ms: int | None


class LogReader:
    """A log that isn't there yet is empty. One that can't be read raises LogError."""

    def __init__(self, path: Path) -> None:
        self._source = Source(path)

    def events(self, query: Query) -> list[Entry]:
        """At most LIMIT_MAX. Raises TooSlowError rather than outlast PATIENCE_S."""
        found = Search(self._source, PATIENCE_S).entries(query)
        return [entry for entry, _ in islice(found, max(0, min(query.limit, LIMIT_MAX)))]

    def scan(self, query: Query) -> Iterator[tuple[Entry, int]]:
        """Every match, whatever the limit, with its time as best known. For a person to stop."""
        return Search(self._source).entries(query)

    def replay(self, since_ms: int, until_ms: int, after: int = 0, behind: bool = False) -> Replay:
        """`behind` is for a caller who knows that there are events which the log lacks as yet."""
        return replay(Search(self._source, PATIENCE_S), since_ms, until_ms, after, behind)

    def verify(self, noted: str = "") -> Verdict:
        return verify(self._source, noted)

    def bounds(self) -> Bounds:
        sql = "SELECT number, time_ms FROM event ORDER BY number {} LIMIT 1"
        both = f"SELECT * FROM ({sql.format('ASC')}), ({sql.format('DESC')})"
        for first, first_ms, last, last_ms in self._source.rows(both):
            return Bounds(first, last, first_ms, last_ms)
        return Bounds(0, 0, None, None)
