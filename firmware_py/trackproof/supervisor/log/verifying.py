"""Walks the chain, and checks all that hangs on it."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, field
from typing import Any

from trackproof.supervisor import events
from trackproof.supervisor.log import schema, second_copy, spans
from trackproof.supervisor.log.chain import Row, link, read_data
from trackproof.supervisor.log.schema import DamagedError, Head
from trackproof.supervisor.log.source import Source

BREAKS_MAX = 20
_EVENTS = f"SELECT * FROM event WHERE number > :after ORDER BY number LIMIT {spans.EVENTS_MAX}"


@dataclass(frozen=True)
class Break:
    number: int | None  # The event at which it shows.
    text: str


@dataclass
class Verdict:
    first: int = 0
    last: int = 0
    hash: str = ""  # The last event's.
    checked: int = 0
    resets: dict[str, int] = field(default_factory=dict)
    breaks: list[Break] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # Losses that the log itself records.

    @property
    def ok(self) -> bool:
        return not self.breaks


def counters_in(kind: str, subject: str, data: dict[str, Any]) -> dict[str, int]:
    """What an event says that the reset counters have reached."""
    with contextlib.suppress(ValueError):
        if kind == events.COMMAND and "resets" in data:
            return schema.counters({subject: data["resets"]})
        if kind == events.SUPERVISOR and "counters" in data:
            return schema.counters(data["counters"])
    return {}


def verify(source: Source, noted: str = "") -> Verdict:
    """`noted` is an event's hash in hex, or the start of it, that was kept elsewhere."""
    walk = _Walk(source, noted.lower())
    try:
        walk.run()
    except DamagedError as error:
        where = f" after event {walk.number}" if walk.number else ""
        walk.broken(walk.number + 1, f"{error.path.name} is damaged{where}: {error.cause}")
    return walk.verdict


class _Walk:
    def __init__(self, source: Source, noted: str) -> None:
        self._source = source
        self._noted = noted
        self.verdict = Verdict()
        self.number = 0
        self._hash = schema.ORIGIN
        self._copy = second_copy.NOTHING
        self._resets: dict[str, int] = {}  # As the events have them.
        self._beginning: tuple[Any, Any] = (0, schema.ORIGIN.hex())  # As the events have it.
        self._span: tuple[Any, ...] | None = None  # The one being walked.
        self._calendar = spans.Calendar("", 0, 0, 0)
        self._rows: list[Row] = []

    def broken(self, number: int | None, text: str) -> None:
        if len(self.verdict.breaks) < BREAKS_MAX:
            self.verdict.breaks.append(Break(number, text))

    def run(self) -> None:
        self._load_copy()  # First, since it is written after the log.
        head = self._source.head() or Head(1, schema.ORIGIN, 0, schema.ORIGIN, {})
        self._begin(head)
        while self.number < head.last and len(self.verdict.breaks) < BREAKS_MAX:
            rows = self._source.rows(_EVENTS, {"after": self.number})
            found = self._spans(rows[0][0], rows[-1][0]) if rows else {}
            now = self._source.head() or head
            if now.first > max(head.first, self.number + 1):  # Pruning has overtaken the walk.
                self._begin(head := now)
            elif rows:
                for row in rows[: head.last - self.number]:
                    self._check(row, found.get(row[0]))
            else:
                break
        if len(self.verdict.breaks) < BREAKS_MAX:
            self._check_ends(head)
            self._check_counters(head)
        self.verdict.last, self.verdict.hash = self.number, self._hash.hex()

    def _load_copy(self) -> None:
        try:
            copy = second_copy.load(self._source.path)
        except DamagedError as error:
            self.broken(None, f"{error.path.name}, the counters' second copy, is damaged")
            return
        self._copy = copy or self._copy
        if not copy:
            name = second_copy.path_for(self._source.path).name
            self.verdict.remarks.append(f"there is no {name} beside it to check against")

    def _begin(self, head: Head) -> None:
        self.number, self._hash, self._span = head.first - 1, head.anchor, None
        self.verdict.first, self.verdict.resets, self.verdict.checked = head.first, head.resets, 0
        self._see()

    def _spans(self, low: int, high: int) -> dict[int, tuple[Any, ...]]:
        sql = "SELECT * FROM span WHERE first BETWEEN :low AND :high"
        return {row[0]: row for row in self._source.rows(sql, {"low": low, "high": high})}

    def _check(self, columns: tuple[Any, ...], span: tuple[Any, ...] | None) -> None:
        number, row, digest = columns[0], Row._make(columns[1:-1]), columns[-1]
        if number != self.number + 1:
            self.broken(self.number + 1, _missing(self.number + 1, number - 1))
        elif link(self._hash, columns[:-1]) != digest:
            self.broken(number, f"event {number} has been changed: its hash doesn't fit")
        elif not self.verdict.breaks:
            self._check_span(number, row, span)
        self.number, self._hash = number, digest if type(digest) is bytes else b""
        self.verdict.checked += 1
        self._see()
        if row.kind in (events.COMMAND, events.SUPERVISOR):
            self._note(row, read_data(row.data))

    def _see(self) -> None:
        if self._noted and self._hash.hex().startswith(self._noted):
            self.verdict.remarks.append(f"the noted hash is that of event {self.number}")
            self._noted = ""
        if self.number == self._copy.last and self._hash != self._copy.hash and self.verdict.ok:
            text = f"event {self.number} isn't the one that the second copy noted"
            self.broken(self.number, f"{text}: the chain has been rewritten")

    def _check_span(self, number: int, row: Row, span: tuple[Any, ...] | None) -> None:
        """A wrong span would hide events from every search."""
        sound = True
        if span:
            self._calendar = spans.Calendar.of(row)
            sound = span[1:5] == self._calendar and self._span is None
            self._span, self._rows = span, []
        self._rows.append(row)
        fits = self._calendar.fits(row) and len(self._rows) <= spans.EVENTS_MAX
        if not (self._span and sound and fits):
            self.broken(number, f"the index is wrong at event {number}, so searches may miss it")
        elif number == self._span[5]:
            if self._span[6:] != spans.summarise(self._rows):
                first = self._span[0]
                self.broken(first, f"the index is wrong for events {first} to {number}")
            self._span = None

    def _note(self, row: Row, data: dict[str, Any]) -> None:
        said = counters_in(row.kind, row.subject, data)
        if row.kind == events.COMMAND:
            for name, count in said.items():
                if count <= (had := self._resets.get(name, 0)):
                    text = f"the reset counter of {name} went from {had} to {count}"
                    self.broken(self.number, f"{text} at event {self.number}")
        else:
            if "pruned" in data or data.get("lost") == self.verdict.first - 1:
                self._beginning = (data.get("pruned", data.get("lost")), data.get("hash", ""))
            if ("lost" in data or "found" in data) and len(self.verdict.remarks) < BREAKS_MAX:
                subject = f"{row.subject}: " if row.subject else ""
                self.verdict.remarks.append(f"event {self.number}: {subject}{row.text}")
        if said:
            self._resets = schema.highest(self._resets, said)

    def _check_ends(self, head: Head) -> None:
        reached = max(head.last, self._copy.last)
        if self.number < reached:
            self.broken(
                self.number + 1, f"the end is cut off: {_missing(self.number + 1, reached)}"
            )
        elif self._hash != head.hash and self.verdict.ok:
            self.broken(self.number, f"event {self.number} isn't the one that the log ended with")
        outside = "number < (SELECT first FROM head) OR number > (SELECT last FROM head)"
        for (number,) in self._source.rows(f"SELECT number FROM event WHERE {outside} LIMIT 1"):
            self.broken(number, f"event {number} has been added outside the chain")
        sql = "SELECT span.last IS NULL AND span.first <= head.last FROM span, head"
        if self._source.rows(f"{sql} ORDER BY span.first DESC LIMIT 1") == [(0,)]:
            self.broken(None, "the index is wrong at its end, so searches may miss events")
        if self._beginning != (head.first - 1, head.anchor.hex()) and self.verdict.ok:
            text = f"the start is cut off: no pruning accounts for the events before {head.first}"
            self.broken(head.first, text)
        if self._noted:
            text = "no event has the noted hash: the chain has been rewritten or cut"
            self.broken(None, text + (", or that event was pruned" if head.first > 1 else ""))

    def _check_counters(self, head: Head) -> None:
        for name, count in schema.highest(self._resets, self._copy.resets).items():
            if (found := head.resets.get(name, 0)) < count:
                self.broken(
                    None, f"the reset counter of {name} is {found}, but had reached {count}"
                )


def _missing(first: int, last: int) -> str:
    return f"event {first} is missing" if first == last else f"events {first} to {last} are missing"
