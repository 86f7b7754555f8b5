"""A unit's keys: one for each role, and the one from which its heads' keys are made."""

from __future__ import annotations

import os
import secrets
from pathlib import Path

from trackproof.link.messages import LINK_KEY
from trackproof.ports.key_file import read_keys, write_keys
from trackproof.ports.limited import SECRET_MAX
from trackproof.service import ServiceError
from trackproof.service.folder import replace_file
from trackproof.vital import codes

NUMBERS = (codes.SIGNALLER, codes.TECHNICIAN, LINK_KEY)
_KEY_SIZE = 32


def make_keys(path: Path) -> bool:
    """Writes fresh keys unless the file is there, and says whether it did."""
    if os.path.lexists(path):
        return False
    draft = path.with_name(f".{path.name}.fresh")
    draft.unlink(missing_ok=True)
    write_keys(draft, {number: secrets.token_bytes(_KEY_SIZE) for number in NUMBERS})
    put_keys(path, draft.read_bytes())
    draft.unlink()
    return True


def put_keys(path: Path, data: bytes) -> None:
    replace_file(path, data, 0o600)


def checked_keys(path: Path) -> bytes:
    """The file's contents, if it has every key."""
    if not path.is_file() or path.stat().st_size > SECRET_MAX:
        raise ServiceError(f"{path}: {'is not a key file' if path.exists() else 'is missing'}")
    try:
        keys = read_keys(path)
    except ValueError as error:
        raise ServiceError(str(error)) from None
    if lacking := [str(number) for number in NUMBERS if number not in keys]:
        raise ServiceError(f"{path}: has no key numbered {' or '.join(lacking)}")
    return path.read_bytes()
