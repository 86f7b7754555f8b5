"""Finds the spans that may hold what is wanted, and then reads them one at a time."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from trackproof.supervisor.clock import STEP_MS
from trackproof.supervisor.events import KINDS
from trackproof.supervisor.log.chain import clean, read_data
from trackproof.supervisor.log.schema import NUMBER_MAX, LogError
from trackproof.supervisor.log.source import Source
from trackproof.supervisor.log.spans import EVENTS_MAX, quoted

_SPANS_AT_ONCE = 250
# Whatever an edit has left in a column, it comes back as the type that it should be.
_COLUMNS = """number, CAST(time_ms AS INTEGER), trusted, CAST(boot AS TEXT),
    CAST(uptime_ms AS INTEGER), CAST(kind AS TEXT), CAST(subject AS TEXT), CAST(text AS TEXT),
    CAST(who AS TEXT), CAST(why AS TEXT), data, CAST(hash AS BLOB)"""
# A boot's best calendar is its last trusted one, or failing that its last.
_SPANS = f"""
WITH drifted AS (
    SELECT *, CASE WHEN trusted THEN 0 ELSE (
        SELECT offset_ms FROM span best WHERE best.boot = span.boot
        ORDER BY trusted DESC, uptime_ms DESC LIMIT 1
    ) - offset_ms END AS drift FROM span
), shifted AS (SELECT *, drift * (abs(drift) >= {STEP_MS}) AS shift FROM drifted)
SELECT first, CAST(coalesce(last, (SELECT max(number) FROM event), 0) AS INTEGER),
    CAST(shift AS INTEGER), boot, CAST(offset_ms AS INTEGER),
    CAST(coalesce(earliest_ms, (SELECT min(time_ms) FROM event WHERE number >= first), 0) AS INT),
    CAST(coalesce(latest_ms, (SELECT max(time_ms) FROM event WHERE number >= first), 0) AS INT),
    CASE WHEN last - first < 8 THEN names NOT GLOB '*<[^g]*' END
FROM shifted WHERE first BETWEEN :low AND :high"""


class TooSlowError(LogError):
    pass


@dataclass(frozen=True)
class Query:
    after: int = 0  # An event's number, as is `before`.
    before: int | None = None
    since_ms: int | None = None
    until_ms: int | None = None  # Not itself included.
    kinds: Sequence[str] = ()
    subject: str | None = None
    who: str | None = None
    text: str | None = None  # Part of the subject, text, who or why, in either case.
    limit: int = 1000
    newest_first: bool = False


@dataclass(frozen=True)
class Entry:
    number: int
    time_ms: int
    trusted: bool
    boot: str
    uptime_ms: int
    kind: str
    subject: str
    text: str
    who: str
    why: str
    data: dict[str, Any]
    hash: str


class Span(NamedTuple):
    first: int
    last: int
    shift_ms: int  # To add to its events' times, if the clock was put right later in that boot.
    boot: str
    offset_ms: int
    earliest_ms: int
    latest_ms: int
    only_gaps: bool | None


class Search:
    """One caller's reading, which ends with TooSlowError if it outlasts `patience_s`."""

    def __init__(self, source: Source, patience_s: float | None = None) -> None:
        self.source = source
        self._deadline = None if patience_s is None else time.monotonic() + patience_s

    def entries(self, query: Query) -> Iterator[tuple[Entry, int]]:
        """Each comes with its time as best known. The query's limit is the caller's to keep."""
        values = _values(query)
        order = "DESC" if query.newest_first else "ASC"
        sql = f"SELECT {_COLUMNS} FROM event WHERE number BETWEEN :low AND :high"
        sql += f"{_event_terms(query)} ORDER BY number {order}"
        for span in self.spans(query):
            low, high = max(span.first, values["low"]), min(span.last, values["high"])
            here = {"low": low, "high": min(high, low + EVENTS_MAX), "shift": span.shift_ms}
            for row in self._rows(sql, values | here):
                yield _entry(row), row[1] + span.shift_ms

    def spans(self, query: Query) -> Iterator[Span]:
        values = _values(query)
        order = "DESC" if query.newest_first else "ASC"
        sql = f"{_SPANS} AND (last IS NULL OR (last >= :after{_span_terms(query)}))"
        sql += f" ORDER BY first {order} LIMIT :most"
        values |= {"after": values["low"], "low": values["low"] - EVENTS_MAX, "most": 4}
        while rows := self._rows(sql, values):
            yield from map(Span._make, rows)
            if len(rows) < values["most"]:
                return
            done = rows[-1][0]
            values |= {"high": done - 1} if query.newest_first else {"low": done + 1}
            values["most"] = _SPANS_AT_ONCE

    def _rows(self, sql: str, values: dict[str, Any]) -> list[Any]:
        if self._deadline is not None and time.monotonic() >= self._deadline:
            raise TooSlowError("the search of the log took too long; ask for a shorter period")
        return self.source.rows(sql, values)


def _entry(row: tuple[Any, ...]) -> Entry:
    number, time_ms, trusted, boot, uptime, kind, subject, text, who, why, data, digest = row
    data, digest = read_data(data), digest.hex()
    return Entry(
        number, time_ms, bool(trusted), boot, uptime, kind, subject, text, who, why, data, digest
    )


def _holds(column: str, text: str) -> str:
    """SQLite is quicker, but knows the cases only of ASCII."""
    if text.isascii():
        return f"instr(lower({column}), :text)"
    return f"holds(CAST({column} AS BLOB), :text)"


def _values(query: Query) -> dict[str, Any]:
    subject, who = clean(query.subject or ""), clean(query.who or "")
    return {
        "low": _fitted(query.after, 0) + 1,
        "high": _fitted(query.before, NUMBER_MAX) - 1,
        "since": _fitted(query.since_ms, -NUMBER_MAX),
        "until": _fitted(query.until_ms, NUMBER_MAX),
        "subject": subject,
        "who": who,
        "text": clean(query.text or "").casefold(),
        "subject_name": f" {quoted(subject)} ",
        "who_name": f" {quoted(who)}>",
    }


def _fitted(value: int | None, default: int) -> int:
    return default if value is None else max(-NUMBER_MAX, min(value, NUMBER_MAX))


def _kinds(query: Query) -> list[str]:
    """Only our own words get into a statement."""
    return [kind for kind in KINDS if kind in query.kinds]


def _event_terms(query: Query) -> str:
    terms = []
    if query.since_ms is not None or query.until_ms is not None:
        within = "{0} >= :since AND {0} < :until"
        terms.append(f"{within.format('time_ms')} OR {within.format('time_ms + :shift')}")
    if query.kinds:
        terms.append(f"kind IN ({', '.join(map(repr, _kinds(query)))})")
    if query.subject is not None:
        terms.append("subject = :subject")
    if query.who is not None:
        terms.append("who = :who")
    if query.text:
        fields = " || char(10) || ".join(["subject", "text", "who", "why"])
        terms.append(_holds(fields, query.text))
    return "".join(f" AND ({term})" for term in terms)


def _span_terms(query: Query) -> str:
    terms = []
    if query.since_ms is not None or query.until_ms is not None:
        overlaps = "latest_ms{0} >= :since AND earliest_ms{0} < :until"
        terms.append(f"{overlaps.format('')} OR {overlaps.format(' + shift')}")
    subject = "" if query.subject is None else " || :subject_name"
    if query.kinds:
        terms.append(" OR ".join(["0", *(f"instr(names, '<{k}'{subject})" for k in _kinds(query))]))
    elif subject:
        terms.append("instr(names, :subject_name)")
    if query.who is not None:
        terms.append("instr(names, :who_name)")
    if query.text and "\n" not in query.text:  # A span's words are in another order.
        terms.append(_holds("words", query.text))
    return "".join(f" AND ({term})" for term in terms)
