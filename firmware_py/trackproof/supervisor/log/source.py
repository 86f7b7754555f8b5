"""Reads a log without writing anything beside it, and without holding up its writer."""

from __future__ import annotations

import contextlib
import os
import sqlite3
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from trackproof.supervisor.log import schema
from trackproof.supervisor.log.schema import DamagedError, Head, LogError, beside

_TRIES = 3


class Source:
    def __init__(self, path: Path) -> None:
        self.path = Path(os.path.realpath(path))

    def rows(self, sql: str, values: Mapping[str, Any] | None = None) -> list[Any]:
        """Each statement has a connection of its own, so no snapshot outlives it."""
        tries = _TRIES
        # SQLite would delete the WAL of an empty file.
        while self.path.exists() and self.path.stat().st_size:
            try:
                with contextlib.closing(self._connect()) as db:
                    return [] if schema.is_blank(db, self.path) else _fetch(db, sql, values or {})
            except sqlite3.Error as error:
                tries -= 1  # The writer may have come or gone just then.
                if tries:
                    time.sleep(0.02)
                elif schema.is_damage(error):
                    raise DamagedError(self.path, str(error)) from None
                else:
                    raise LogError(f"{self.path}: can't be read: {self._cause(error)}") from None
        return []

    def head(self) -> Head | None:
        """None if there is no log yet."""
        rows = self.rows(f"SELECT h.* FROM (SELECT 1) LEFT JOIN ({schema.HEAD}) h")
        return schema.read_head(self.path, rows) if rows else None

    def has_writer(self) -> bool:
        try:
            with beside(self.path, ".lock").open("rb") as file:
                import fcntl  # A copy may be read where there is none.

                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except (OSError, ImportError) as error:
            return isinstance(error, BlockingIOError)
        return False

    def _connect(self) -> sqlite3.Connection:
        # A writer makes an empty WAL, then its index, and then writes. So the size comes first.
        written = False
        with contextlib.suppress(FileNotFoundError):
            written = beside(self.path, "-wal").stat().st_size > 0
        # Left to itself, even a read-only connection makes whichever of these two is missing.
        shared = all(beside(self.path, ending).exists() for ending in ("-wal", "-shm"))
        # One that takes no locks would delete an empty WAL on closing, from under that writer.
        manner = "" if shared else "&vfs=unix-none" if written else "&immutable=1"
        db = sqlite3.connect(f"{self.path.as_uri()}?mode=ro{manner}", uri=True, timeout=2)
        if written and not shared:
            db.execute("PRAGMA locking_mode = EXCLUSIVE")  # Keeps the WAL's index in memory.
        db.create_function("holds", 2, _holds, deterministic=True)
        return db

    def _cause(self, error: sqlite3.Error) -> str:
        return str(error) if os.access(self.path, os.R_OK) else "Permission denied; use sudo"


def _fetch(db: sqlite3.Connection, sql: str, values: Mapping[str, Any]) -> list[Any]:
    try:
        return db.execute(sql, values).fetchall()
    except sqlite3.OperationalError as error:
        if hasattr(error, "sqlite_errorcode"):
            raise
    db.text_factory = schema.lenient  # Slower, so only for text that isn't UTF-8.
    return db.execute(sql, values).fetchall()


def _holds(text: bytes | None, folded: str) -> bool:
    return folded in schema.lenient(text or b"").casefold()
