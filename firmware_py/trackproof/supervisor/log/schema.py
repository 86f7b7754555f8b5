"""The stored format."""

from __future__ import annotations

import json
import sqlite3
from pathlib import Path
from typing import Any, NamedTuple

from trackproof.service import ServiceError

FORMAT = 1
APPLICATION = int.from_bytes(b"TPLG")
PAGE = 4096
ORIGIN = bytes(32)  # Stands for the hash before event 1.
NUMBER_MAX = 2**62

# `event` has no index but its number, so that a commit touches few pages. `span` stands in.
TABLES = """
CREATE TABLE event (
    number INTEGER PRIMARY KEY,
    time_ms INTEGER NOT NULL,
    trusted INTEGER NOT NULL,
    boot TEXT NOT NULL,
    uptime_ms INTEGER NOT NULL,
    kind TEXT NOT NULL,
    subject TEXT NOT NULL,
    text TEXT NOT NULL,
    who TEXT NOT NULL,
    why TEXT NOT NULL,
    data TEXT NOT NULL,
    hash BLOB NOT NULL
);
CREATE TABLE span (
    first INTEGER PRIMARY KEY,
    boot TEXT NOT NULL,
    trusted INTEGER NOT NULL,
    uptime_ms INTEGER NOT NULL,
    offset_ms INTEGER NOT NULL,
    last INTEGER,
    earliest_ms INTEGER,
    latest_ms INTEGER,
    names TEXT,
    words TEXT
);
CREATE INDEX span_calendar ON span (boot, trusted, uptime_ms, offset_ms);
CREATE TABLE head (
    first INTEGER NOT NULL,
    anchor BLOB NOT NULL,
    last INTEGER NOT NULL,
    hash BLOB NOT NULL,
    resets TEXT NOT NULL,
    memo BLOB NOT NULL
);
"""
HEAD = "SELECT first, anchor, last, hash, resets FROM head"


class LogError(ServiceError):
    pass


class DamagedError(LogError):
    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(f"{path}: is damaged, or is no event log: {cause}")
        self.path = path
        self.cause = cause


class LaterFormatError(LogError):
    pass


class Head(NamedTuple):
    """Both ends of the chain, and the reset counters."""

    first: int
    anchor: bytes  # The hash of the event before the first.
    last: int
    hash: bytes
    resets: dict[str, int]


def read_head(path: Path, rows: list[Any]) -> Head:
    try:
        [(first, anchor, last, digest, resets)] = rows
        hashes = all(type(each) is bytes and len(each) == 32 for each in (anchor, digest))
        if hashes and is_count(first) and is_count(last):
            return Head(first, anchor, last, digest, counters(json.loads(resets)))
    except (ValueError, TypeError, RecursionError):
        pass
    raise DamagedError(path, "its head row is missing or wrong")


def is_count(value: object) -> bool:
    return type(value) is int and 0 <= value < NUMBER_MAX


def counters(data: Any) -> dict[str, int]:
    if not isinstance(data, dict) or not all(map(is_count, data.values())):
        raise ValueError
    return data


def highest(*several: dict[str, int]) -> dict[str, int]:
    names = sorted({name for each in several for name in each})
    return {name: max(each.get(name, 0) for each in several) for name in names}


def is_blank(db: sqlite3.Connection, path: Path) -> bool:
    """Refuses what is neither blank nor a log of this format."""
    application, version, tables = db.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master)"
        " FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if (application, version, tables) == (0, 0, 0):
        return True
    if application != APPLICATION or version < 1:
        raise DamagedError(path, "it is some other database")
    if version > FORMAT:
        raise LaterFormatError(
            f"{path}: is of format {version}, but this version of trackproof reads only {FORMAT};"
            " use a later trackproof, or move the file away"
        )
    return False


def is_damage(error: sqlite3.Error) -> bool:
    """As against trouble with the disk, which may pass. A plain error is a table that is gone."""
    code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF
    wrong = sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CONSTRAINT
    return code in (*wrong, sqlite3.SQLITE_ERROR)


def lenient(data: bytes) -> str:
    return data.decode(errors="replace")


def beside(path: Path, ending: str) -> Path:
    return path.with_name(path.name + ending)
