"""A unit's keys: one for each role, and the one from which its heads' keys are made."""

from __future__ import annotations

import os
import secrets
from pathlib import Path

from trackproof.link.messages import LINK_KEY
from trackproof.ports.key_file import decode_keys, encode_keys, read_secrets
from trackproof.ports.limited import SECRET_MAX, TooLargeError, read_limited
from trackproof.service import ServiceError
from trackproof.service.folder import replace_file
from trackproof.vital import codes

NUMBERS = (codes.SIGNALLER, codes.TECHNICIAN, LINK_KEY)
KEY_SIZE = 32
_SMALL_MAX = 20_000
_LINKS_FROM = 1000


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


def merged(path: Path, given: bytes) -> bytes:
    """Another computer's keys, with any link's or start state that only we have."""
    theirs = decode_keys(given, path)
    known = {*theirs, *(number + 1 for number in theirs if number >= _LINKS_FROM)}
    ours = {number: key for number, key in held(path).items() if number not in known}
    return encode_keys(theirs | ours) if ours else given


def replaced(path: Path, given: bytes) -> set[int]:
    """The numbers of the keys that taking another computer's would change or drop."""
    ours, after = held(path), decode_keys(merged(path, given), path)
    return {number for number in (*NUMBERS, *ours) if ours.get(number) != after.get(number)}


def held(path: Path) -> dict[int, bytes]:
    """None, if the file is missing or damaged."""
    try:
        return checked_secrets(path)
    except ServiceError:
        return {}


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


def read_small(path: Path) -> bytes:
    """A file that a person has named. It may be a pipe, so that a key need never be stored."""
    try:
        return read_limited(path, _SMALL_MAX)
    except TooLargeError:
        raise ServiceError(f"{path}: is too large to be a key's file") from None
