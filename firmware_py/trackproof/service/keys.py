"""A unit's keys: one for each role, and the one from which its heads' keys are made."""

from __future__ import annotations

import os
import secrets
from pathlib import Path

from trackproof.link.messages import LINK_KEY
from trackproof.ports.key_file import encode_keys, read_secrets
from trackproof.ports.limited import SECRET_MAX
from trackproof.service import ServiceError
from trackproof.service.folder import replace_file
from trackproof.vital import codes

NUMBERS = (codes.SIGNALLER, codes.TECHNICIAN, LINK_KEY)
KEY_SIZE = 32


def fresh_secret() -> bytes:
    return secrets.token_bytes(KEY_SIZE)


def make_keys(path: Path) -> bool:
    """Writes fresh keys unless the file is there, and says whether it did."""
    if os.path.lexists(path):
        return False
    put_keys(path, encode_keys({number: fresh_secret() for number in NUMBERS}))
    return True


def put_keys(path: Path, data: bytes) -> None:
    replace_file(path, data, 0o600)


def checked_keys(path: Path) -> bytes:
    """The file's contents, if it has every key that any unit needs."""
    checked_secrets(path)
    return path.read_bytes()


def checked_secrets(path: Path) -> dict[int, bytes]:
    if not path.is_file() or path.stat().st_size > SECRET_MAX:
        raise ServiceError(f"{path}: {'is not a key file' if path.exists() else 'is missing'}")
    try:
        keys = read_secrets(path)
    except ValueError as error:
        raise ServiceError(str(error)) from None
    if lacking := [str(number) for number in NUMBERS if number not in keys]:
        raise ServiceError(f"{path}: has no key numbered {' or '.join(lacking)}")
    return keys
