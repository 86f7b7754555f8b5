"""The writer's connection: appends to the chain, and keeps the files within their limit."""

from __future__ import annotations

import contextlib
import json
import os
import sqlite3
from pathlib import Path
from typing import Any

from trackproof.supervisor import events
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.events import Event
from trackproof.supervisor.log import schema, spans
from trackproof.supervisor.log.chain import Row, as_row, link, read_data
from trackproof.supervisor.log.schema import PAGE, DamagedError, Head, LogError, beside
from trackproof.supervisor.log.settings import LogSettings
from trackproof.supervisor.log.spans import Calendar

_ROWS = f"SELECT {', '.join(Row._fields)} FROM event WHERE number BETWEEN ? AND ?"
_SLACK = 16 * PAGE  # For the head, a span, and the tree's upper pages.


class Database:
    """After any error of SQLite's, close it: what it remembers may be ahead of the file."""

    def __init__(self, path: Path, settings: LogSettings) -> None:
        self._path = path
        self._settings = settings
        if not path.exists():
            path.touch(0o640)  # The WAL gets the same mode.
        self._file = os.stat(path)
        self._db = sqlite3.connect(path, timeout=1, isolation_level=None, check_same_thread=False)
        self._db.text_factory = schema.lenient
        self._calendar: Calendar | None = None  # Of the open span.
        self._span_first = self._span_bytes = 0
        self._span_rows: list[Row] = []
        self.ready = False
        self.head = Head(1, schema.ORIGIN, 0, schema.ORIGIN, {})

    def prepare(self) -> None:
        db, wal_bytes = self._db, self._settings.wal_bytes
        blank = schema.is_blank(db, self._path)
        if blank:
            db.executescript(f"PRAGMA page_size = {PAGE}; PRAGMA auto_vacuum = INCREMENTAL")
        db.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = OFF;"
            f"PRAGMA wal_autocheckpoint = {wal_bytes // 8 // PAGE};"
            f"PRAGMA journal_size_limit = {wal_bytes // 4}"
        )
        if blank:
            db.executescript(
                f"BEGIN; {schema.TABLES} PRAGMA application_id = {schema.APPLICATION};"
                f"PRAGMA user_version = {schema.FORMAT};"
                "INSERT INTO head VALUES (1, zeroblob(32), 0, zeroblob(32), '{}', x''); COMMIT"
            )
        self.head = schema.read_head(self._path, db.execute(schema.HEAD).fetchall())
        self._find_open_span()
        self.ready, self._file = True, os.stat(self._path)

    def is_moved(self) -> bool:
        try:
            return not os.path.samestat(self._file, os.stat(self._path))
        except FileNotFoundError:
            return True

    def is_touched(self) -> bool:
        """Whether another program has written to the file, as by copying one over it."""
        now = os.stat(self._path)
        return (now.st_size, now.st_mtime_ns) != (self._file.st_size, self._file.st_mtime_ns)

    def checkpoint(self) -> bool:
        """Empties the WAL into the file. False if a reader is in the way."""
        busy = self._one("PRAGMA wal_checkpoint(TRUNCATE)")
        self._look()
        return not busy

    def _look(self) -> None:
        with contextlib.suppress(OSError):
            if os.path.samestat(self._file, now := os.stat(self._path)):
                self._file = now

    def close(self) -> None:
        with contextlib.suppress(sqlite3.Error):
            self._db.close()

    def hash_of(self, number: int) -> bytes | None:
        digest = self._one("SELECT hash FROM event WHERE number = ?", number)
        return digest if type(digest) is bytes else None

    def last_stamp(self) -> Stamp | None:
        return self._span_rows[-1].stamp if self._span_rows else None

    def skip_to(self, last: int, digest: bytes) -> None:
        """Numbers that were used in a file that is gone aren't used again."""
        head = self.head._replace(last=last, hash=digest)
        self.head = head if self.head.last else head._replace(first=last + 1, anchor=digest)

    def write(self, rows: list[Row], resets: dict[str, int], memo: bytes) -> None:
        """One transaction, so nothing is pruned unless the new events are stored."""
        need = 2 * sum(row.size for row in rows) + len(memo) + _SLACK
        over = self._used() + need - self._settings.file_bytes
        # More than it must, so that it is seldom needed, but no more than the WAL can take.
        to_free = min(over, need) + self._settings.queue_bytes // 2 if over > 0 else 0
        pruning = to_free + 2 * spans.BYTES_MAX if to_free else 0
        self._check_room(need + pruning + self._excess() * PAGE)
        self._db.execute("BEGIN IMMEDIATE")
        for row in [*rows, *self._prune(to_free, rows[-1].stamp, resets)]:
            self._append(row)
        self._db.execute(
            "UPDATE head SET first = ?, anchor = ?, last = ?, hash = ?, resets = ?, memo = ?",
            (*self.head[:4], json.dumps(resets), memo),
        )
        self._shrink()
        self._db.execute("COMMIT")
        self.head = self.head._replace(resets=resets)
        self._look()

    def _one(self, sql: str, *values: object) -> Any:
        rows = self._db.execute(sql, values).fetchall()
        return rows[0][0] if rows else None

    def _used(self) -> int:
        return int(self._one("PRAGMA page_count") - self._one("PRAGMA freelist_count")) * PAGE

    def _check_room(self, need: int) -> None:
        wal = beside(self._path, "-wal")
        crowded = wal.exists() and wal.stat().st_size + need > self._settings.wal_bytes
        if crowded and not self.checkpoint():
            raise LogError("another program is keeping the log open; close it")

    def _find_open_span(self) -> None:
        sql = f"SELECT first, last, {', '.join(Calendar._fields)} FROM span ORDER BY 1 DESC LIMIT 1"
        for first, last, *calendar in self._db.execute(sql).fetchall():
            if last is None:
                found = self._db.execute(_ROWS, (first, first + spans.EVENTS_MAX)).fetchall()
                self._span_first, self._calendar = first, Calendar(*calendar)
                self._span_rows = list(map(Row._make, found))
                try:
                    self._span_bytes = sum(row.size for row in self._span_rows)
                    all(map(self._calendar.fits, self._span_rows))
                except TypeError:
                    raise DamagedError(self._path, "a column has the wrong type") from None

    def _append(self, row: Row) -> None:
        number = self.head.last + 1
        count = len(self._span_rows)
        full = count >= spans.EVENTS_MAX or self._span_bytes >= spans.BYTES_MAX
        apart = number != self._span_first + count
        if full or apart or not (self._calendar and self._calendar.fits(row)):
            self._begin_span(number, row)
        digest = link(self.head.hash, (number, *row))
        self._db.execute(f"INSERT INTO event VALUES ({'?, ' * 11}?)", (number, *row, digest))
        self.head = Head(self.head.first, self.head.anchor, number, digest, self.head.resets)
        self._span_rows.append(row)
        self._span_bytes += row.size

    def _begin_span(self, number: int, row: Row) -> None:
        if self._calendar:
            summary = spans.summarise(self._span_rows) if self._span_rows else (0, 0, "", "")
            self._db.execute(
                "UPDATE span SET last = ?, earliest_ms = ?, latest_ms = ?, names = ?, words = ?"
                " WHERE first = ?",
                (min(number, self._span_first + spans.EVENTS_MAX) - 1, *summary, self._span_first),
            )
        self._calendar, self._span_first = Calendar.of(row), number
        self._span_rows, self._span_bytes = [], 0
        sql = f"INSERT INTO span (first, {', '.join(Calendar._fields)}) VALUES (?, ?, ?, ?, ?)"
        self._db.execute(sql, (number, *self._calendar))

    def _prune(self, to_free: int, now: Stamp, resets: dict[str, int]) -> list[Row]:
        """Drops whole spans, and gives the events that say so."""
        goal = self._used() - to_free
        first = self.head.first
        withdrawn: dict[str, Row] = {}
        sql = "SELECT first FROM span ORDER BY first LIMIT 1 OFFSET 1"
        while self._used() > goal and (kept := self._one(sql)):
            withdrawn |= self._withdrawals(kept, now)
            self.head = self.head._replace(first=kept, anchor=self._hash_before(kept))
            self._db.execute("DELETE FROM event WHERE number < ?", (kept,))
            self._db.execute("DELETE FROM span WHERE first < ?", (kept,))
        if first == self.head.first:
            return []
        last = self.head.first - 1
        text = f"dropped events {first} to {last}, to stay within {self._settings.max_mb:,} MB"
        data = {"pruned": last, "hash": self.head.anchor.hex(), "counters": resets}
        return [as_row(Event(now, events.SUPERVISOR, "", text, data)), *withdrawn.values()]

    def _hash_before(self, number: int) -> bytes:
        """If that event was lost with an earlier file, the event after the loss has its hash."""
        noted = read_data(self._one("SELECT data FROM event WHERE number = ?", number)).get("hash")
        with contextlib.suppress(TypeError, ValueError):
            digest = self.hash_of(number - 1) or bytes.fromhex(str(noted))
            if len(digest) == len(schema.ORIGIN):
                return digest
        return schema.ORIGIN

    def _withdrawals(self, before: int, now: Stamp) -> dict[str, Row]:
        """They are logged again, and so are never lost."""
        sql = "SELECT number, time_ms, trusted, subject, data FROM event"
        found = self._db.execute(f"{sql} WHERE number < ? AND kind = ?", (before, events.SITE))
        carried = {}
        for number, time_ms, trusted, subject, text in found.fetchall():
            data = read_data(text)
            if data.get("withdrawn"):
                origin = {"number": number, "time_ms": time_ms, "trusted": bool(trusted)}
                data = {"first_logged": origin} | data
                said = f"was withdrawn on {self._day(data['first_logged'])}; this record is kept"
                carried[subject] = as_row(Event(now, events.SITE, str(subject), said, data))
        return carried

    def _day(self, origin: Any) -> str:
        time_ms = origin.get("time_ms") if isinstance(origin, dict) else None
        return str(self._one("SELECT date(? / 1000, 'unixepoch')", time_ms))

    def _excess(self) -> int:
        """How many pages to give back this time, after the limit was lowered."""
        excess = int(self._one("PRAGMA page_count")) - self._settings.file_bytes // PAGE
        return max(0, min(excess, self._settings.queue_bytes // 2 // PAGE))

    def _shrink(self) -> None:
        """Python steps this pragma only once, which frees one page."""
        for _ in range(min(self._excess(), self._one("PRAGMA freelist_count"))):
            self._db.execute("PRAGMA incremental_vacuum(1)").fetchall()
