"""The last event that the broker acknowledged, as it is kept between runs."""

from __future__ import annotations

import json
from pathlib import Path
from typing import NamedTuple

from trackproof.service import ServiceError
from trackproof.service.folder import replace_file

FORMAT = 1
_NUMBER_MAX = 1 << 62


class Cursor(NamedTuple):
    number: int
    hash: str = ""  # Tells this log from another with the same numbers. Empty if it isn't known.


class DamagedError(Exception):
    """The file is there, and says nothing that can be used."""


def load(path: Path) -> Cursor | None:
    try:
        with path.open("rb") as file:
            data = json.loads(file.read(1000))
    except FileNotFoundError:
        return None
    except OSError as error:
        raise ServiceError(f"{path}: can't be read: {error.strerror}") from None
    except (ValueError, RecursionError):
        raise DamagedError from None
    match data:
        case {"format": int(version)} if version > FORMAT:
            raise ServiceError(f"{path}: is from a later trackproof; upgrade, or delete the file")
        case {"format": 1, "number": int(number), "hash": str(hash)} if 0 <= number < _NUMBER_MAX:
            return Cursor(number, hash)
    raise DamagedError


def save(path: Path, cursor: Cursor) -> None:
    try:
        replace_file(path, json.dumps({"format": FORMAT, **cursor._asdict()}).encode())
    except OSError as error:
        cause = f"can't be written ({error.strerror}), so a restart may send some events again"
        raise ServiceError(f"{path}: {cause}; check the disk") from None
