"""Looks after the log's files: opens them, puts right what it can, and says what it found."""

from __future__ import annotations

import contextlib
import fcntl
import json
import os
import shutil
import sqlite3
import time
import zlib
from pathlib import Path
from typing import Any

from trackproof.service.folder import sync_folder
from trackproof.supervisor import events
from trackproof.supervisor.events import Event
from trackproof.supervisor.log import schema, second_copy
from trackproof.supervisor.log.backlog import Batch
from trackproof.supervisor.log.chain import as_row, read_data
from trackproof.supervisor.log.database import Database
from trackproof.supervisor.log.schema import DamagedError, LogError, beside, highest
from trackproof.supervisor.log.search import Query, Search
from trackproof.supervisor.log.second_copy import Copy
from trackproof.supervisor.log.settings import MB, LogSettings
from trackproof.supervisor.log.source import Source
from trackproof.supervisor.log.verifying import counters_in

_LOCK_TRIES = 10  # A reader holds the lock for an instant.
_SET_ASIDE_S = 600  # A failing card would otherwise fill with damaged files.


class TakenError(LogError):
    pass


class Keeper:
    """All of it may wait for the disk, and it belongs to one thread at a time."""

    def __init__(self, path: Path, settings: LogSettings) -> None:
        self._path = path
        self._settings = settings
        self._source = Source(path)
        self._lock: int | None = None
        self._database: Database | None = None
        self._saved: Copy | None = None  # What the second copy holds.
        self._notices: list[tuple[str, str, dict[str, Any]]] = []  # Subject, text and data.
        self._set_aside_at: float | None = None
        self._damage: dict[str, Any] = {}  # Of a file that was set aside, until that is logged.
        self._written = self._picture_due = False
        self.stored = second_copy.NOTHING
        self.before: dict[str, int] = {}  # The counters as at this start.

    def recall(self) -> dict[str, Any]:
        """Gives the memo. It only reads, so it serves on a disk that takes no writes."""
        with contextlib.suppress(OSError, DamagedError):
            self._saved = second_copy.load(self._path)
        self.stored = self._saved or self.stored
        self.before = highest(self.stored.resets, self.stored.counted)
        try:
            head = self._source.head()
            if head:
                self.before = highest(self.before, head.resets)
                if not self._saved or head.resets != self._saved.resets:
                    self._recount()
            if not head or head.last < self.stored.last:
                return {}
            self.stored = Copy(head.last, head.hash, head.resets, self.before)
            [(memo,)] = self._source.rows("SELECT memo FROM head")
            return read_data(zlib.decompress(memo).decode())
        except schema.LaterFormatError:
            raise
        except (LogError, OSError, zlib.error, TypeError, ValueError):
            return {}

    def lock(self) -> None:
        if self._lock is not None:
            return
        path = beside(self._path, ".lock")
        descriptor = os.open(path, os.O_RDONLY | (0 if path.exists() else os.O_CREAT), 0o640)
        for _ in range(_LOCK_TRIES):
            with contextlib.suppress(BlockingIOError):
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                self._lock = descriptor
                return
            time.sleep(0.03)
        os.close(descriptor)
        raise TakenError(f"{self._path}: another supervisor is writing it; stop that one first")

    def write(self, batch: Batch) -> None:
        try:
            self._write(batch)
        except (DamagedError, sqlite3.Error) as error:
            if isinstance(error, sqlite3.Error) and not schema.is_damage(error):
                raise
            self._set_aside(error.cause if isinstance(error, DamagedError) else str(error))
            self._write(batch)

    def save_copy(self, counted: dict[str, int], always: bool = False) -> None:
        """`counted` are the resets since this start, whether or not the log has them yet."""
        copy = self.stored._replace(counted=self._counters(counted))
        due = always or not self._saved or copy[2:] != self._saved[2:]
        if self._lock is not None and due:
            if copy != self._saved or not second_copy.path_for(self._path).exists():
                second_copy.save(self._path, copy)
            self._saved = copy

    def checkpoint(self) -> None:
        if self._database:
            self._database.checkpoint()

    def disconnect(self) -> None:
        if self._database:
            self._database.close()
            self._database = None

    def close(self) -> None:
        self.disconnect()
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None

    def _counters(self, counted: dict[str, int]) -> dict[str, int]:
        return self.before | {name: self.before.get(name, 0) + n for name, n in counted.items()}

    def _recount(self) -> None:
        """The two copies differ, so the events have the say too."""
        query = Query(kinds=(events.COMMAND, events.SUPERVISOR))
        for entry, _ in Search(self._source).entries(query):
            self.before = highest(self.before, counters_in(entry.kind, entry.subject, entry.data))

    def _write(self, batch: Batch) -> None:
        database, resets = self._connect(), self._counters(batch.counted)
        first = batch.rows[0].stamp
        rows = [as_row(Event(first, events.SUPERVISOR, *notice)) for notice in self._notices]
        rows += batch.rows + [as_row(batch.picture)] * self._picture_due
        self._check_disk(sum(row.size for row in rows))
        memo = json.dumps(batch.memo, default=str, skipkeys=True).encode()
        database.write(rows, json.dumps(resets), zlib.compress(memo))
        self.stored = Copy(database.head.last, database.head.hash, resets, resets)
        self._notices, self._damage, self._picture_due, self._written = [], {}, False, True

    def _check_disk(self, size: int) -> None:
        """The new pages are written twice: to the WAL, and from there to the file."""
        spare = self._settings.keep_free_mb
        if shutil.disk_usage(self._path.parent).free - 4 * size < spare * MB:
            raise LogError(f"the disk is nearly full, and the log leaves {spare:,} MB free")

    def _connect(self) -> Database:
        if self._database and self._database.is_moved():
            self._database.checkpoint()  # The WAL is of the file that went, not of one put here.
            self.close()
            for ending in ("-wal", "-shm"):
                beside(self._path, ending).unlink(missing_ok=True)
        if not self._database:
            self._path.parent.mkdir(0o750, parents=True, exist_ok=True)
            self.lock()
            self._database = Database(self._path, self._settings)
            self._database.prepare()
            self._reconcile(self._database)
        return self._database

    def _reconcile(self, database: Database) -> None:
        head, known = database.head, self.stored
        self._notices = []
        if head.last < known.last or self._damage:
            database.skip_to(known.last, known.hash)
            self._picture_due = self._written
            self._notices.append(("", *self._loss(head.last, known)))
        if not self._written:
            self.before = highest(self.before, head.resets)
        for name, count in highest(self.before, known.resets).items():
            if head.last and (found := head.resets.get(name, 0)) < count:
                text = f"its reset counter was {found} in the log, and is put back to {count}"
                self._notices.append((name, text, {"found": found, "counters": {name: count}}))

    def _loss(self, found: int, known: Copy) -> tuple[str, dict[str, Any]]:
        data = {"lost": known.last, "hash": known.hash.hex(), "counters": known.resets}
        if self._damage:
            text = "the log was damaged ({cause}), and is set aside as {set_aside}"
            return text.format(**self._damage), data | self._damage
        if found:
            return f"the log ended at event {found}, though it had reached {known.last}", data
        return f"the log was missing, though it had reached event {known.last}", data

    def _set_aside(self, cause: str) -> None:
        now = time.monotonic()
        if self._set_aside_at is not None and now - self._set_aside_at < _SET_ASIDE_S:
            raise LogError(f"the log is damaged again ({cause}); the disk may be failing")
        number = 1
        while os.path.lexists(free := self._path.with_stem(f"{self._path.stem}.damaged-{number}")):
            number += 1
        # Before it is closed, since SQLite then leaves alone a file that has been moved.
        for ending in ("-wal", "-shm", ""):
            with contextlib.suppress(FileNotFoundError):
                beside(self._path, ending).rename(beside(free, ending))
        self.disconnect()
        self._set_aside_at, self._damage = now, {"set_aside": free.name, "cause": cause}
        sync_folder(self._path.parent)
