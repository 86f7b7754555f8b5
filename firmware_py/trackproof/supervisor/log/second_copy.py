"""What must outlive the log's file: the reset counters, and how far the chain had come."""

from __future__ import annotations

import errno
import json
import os
from pathlib import Path
from typing import NamedTuple

from trackproof.service.folder import replace_file
from trackproof.supervisor.log import schema
from trackproof.supervisor.log.schema import DamagedError, LaterFormatError

FORMAT = 1
_BLOCK = 4096
_SIZE_MAX = 4_000_000


class Copy(NamedTuple):
    last: int
    hash: bytes
    resets: dict[str, int]  # As the log had them at that event.
    counted: dict[str, int]  # With those that the log couldn't yet take.


NOTHING = Copy(0, schema.ORIGIN, {}, {})


def path_for(log: Path) -> Path:
    """A backup takes it, as it doesn't take the log."""
    return log.with_name(f"{log.stem}.resets.json")


def load(log: Path) -> Copy | None:
    path = path_for(log)
    try:
        with path.open("rb") as file:
            data = json.loads(file.read(_SIZE_MAX))
        if data["format"] > FORMAT:
            raise LaterFormatError(f"{path}: is of a later format; use a later trackproof")
        resets, counted = schema.counters(data["resets"]), schema.counters(data["counted"])
        copy = Copy(data["last"], bytes.fromhex(data["hash"]), resets, counted)
        if schema.is_count(copy.last) and len(copy.hash) == len(schema.ORIGIN):
            return copy
    except FileNotFoundError:
        return None
    except (ValueError, LookupError, TypeError, RecursionError):
        pass
    raise DamagedError(path, "it isn't the second copy of the reset counters")


def save(log: Path, copy: Copy) -> None:
    data = {"format": FORMAT, **copy._asdict(), "hash": copy.hash.hex()}
    path, text = path_for(log), json.dumps(data).encode() + b"\n"
    try:
        replace_file(path, text, 0o640)
    except OSError as error:
        if error.errno != errno.ENOSPC or len(text) > _BLOCK or not path.exists():
            raise
        with path.open("r+b") as file:  # A full disk still has the block that the file is in.
            file.write(text.ljust(path.stat().st_size))
            file.flush()
            os.fsync(file.fileno())
