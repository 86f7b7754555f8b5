"""The trace's file: chunks of rows in SQLite, the oldest dropped first. Nothing depends on it."""

from __future__ import annotations

import contextlib
import json
import queue
import shutil
import sqlite3
import threading
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from trackproof.link.messages import Row
from trackproof.service import ServiceError

FORMAT = 1
SIZE_MAX = 50_000_000
FREE_MIN = 100_000_000  # What is left on the disk beyond this is for the log and the channels.
NO_START, ROUGH, CALM = range(3)  # Whether a replay can start from a chunk, and how well.
_WAITING_MAX = 64
_PATIENCE_S = 5
_DAMAGE = ("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")
_SCHEMA = f"""
BEGIN;
CREATE TABLE chunk (
    id INTEGER PRIMARY KEY, run TEXT, part INT, image TEXT, start INT, ended_ms INT, time_ms INT,
    rows BLOB
);
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class Chunk(NamedTuple):
    run: str  # Differs at every start of the supervisor.
    part: int  # From 0 in each run, so that a hole shows.
    image: str
    start: int
    ended_ms: int  # By the uptime, as its rows are.
    time_ms: int  # The same moment by the calendar.


class Writer:
    """`put` never waits or raises. What can't be stored is dropped."""

    def __init__(self, path: Path) -> None:
        self.trouble = ""
        self.dropped = False  # Set when storing works again after a hole. The owner clears it.
        self._path = path
        self._db: sqlite3.Connection | None = None
        self._waiting: queue.Queue[tuple[Chunk, list[Row]] | None] = queue.Queue()
        self._thread = threading.Thread(target=self._work, name="trace", daemon=True)
        self._thread.start()

    def put(self, chunk: Chunk, rows: list[Row]) -> None:
        if self._waiting.qsize() < _WAITING_MAX:
            self._waiting.put((chunk, rows))
        else:
            self.trouble = f"{self._path}: the disk doesn't keep up"

    def close(self) -> None:
        self._waiting.put(None)
        self._thread.join(_PATIENCE_S)

    def _work(self) -> None:
        while item := self._waiting.get():
            try:
                self._store(*item)
            except (sqlite3.Error, OSError, ServiceError) as error:
                self.trouble = f"{self._path}: {getattr(error, 'strerror', None) or error}"
                self._give_up(getattr(error, "sqlite_errorname", "").startswith(_DAMAGE))
            else:
                if self.trouble:
                    self.trouble, self.dropped = "", True
        self._give_up(False)

    def _give_up(self, damaged: bool) -> None:
        db, self._db = self._db, None
        with contextlib.suppress(sqlite3.Error, OSError):
            if db:
                db.close()
            for ending in ("-journal", "") if damaged else ():
                Path(f"{self._path}{ending}").unlink(missing_ok=True)

    def _store(self, chunk: Chunk, rows: list[Row]) -> None:
        if shutil.disk_usage(self._path.parent).free < FREE_MIN:
            raise ServiceError("is paused, since the disk is nearly full")
        data = zlib.compress(json.dumps(rows, separators=(",", ":")).encode())
        db = self._db or self._open()
        with db:
            while _used(db) + len(data) > SIZE_MAX:
                oldest = "SELECT id FROM chunk ORDER BY id LIMIT 8"
                if not db.execute(f"DELETE FROM chunk WHERE id IN ({oldest})").rowcount:
                    break
            db.execute("INSERT INTO chunk VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", (*chunk, data))

    def _open(self) -> sqlite3.Connection:
        self._db = db = sqlite3.connect(self._path, timeout=_PATIENCE_S)
        if _format(db) == 0:
            db.executescript(_SCHEMA)
        return db


class Reader:
    """It writes nothing, and holds the writer up only for one statement at a time."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def chunks(self) -> list[tuple[int, Chunk]]:
        if not self._path.exists():
            return []
        with self._connected() as db:
            sql = f"SELECT id, {', '.join(Chunk._fields)} FROM chunk ORDER BY id"
            return [(row[0], Chunk(*row[1:])) for row in db.execute(sql)] if _format(db) else []

    def rows(self, id: int) -> list[Row] | None:
        """None if the chunk has been dropped meanwhile."""
        with self._connected() as db:
            found = db.execute("SELECT rows FROM chunk WHERE id = ?", (id,)).fetchone()
            return list(map(tuple, json.loads(zlib.decompress(found[0])))) if found else None

    @contextlib.contextmanager
    def _connected(self) -> Iterator[sqlite3.Connection]:
        uri = f"{self._path.absolute().as_uri()}?mode=ro"
        try:
            with contextlib.closing(sqlite3.connect(uri, uri=True, timeout=_PATIENCE_S)) as db:
                yield db
        except (sqlite3.Error, zlib.error, ValueError, TypeError, ServiceError) as error:
            raise ServiceError(f"{self._path}: can't be read: {error}") from None


def _format(db: sqlite3.Connection) -> int:
    version: int = db.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT:
        raise ServiceError("a later trackproof wrote it")
    return version


def _used(db: sqlite3.Connection) -> int:
    pragmas = ("page_count", "freelist_count", "page_size")
    pages, free, size = (int(db.execute(f"PRAGMA {name}").fetchone()[0]) for name in pragmas)
    return (pages - free) * size
