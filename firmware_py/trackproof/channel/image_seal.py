"""Opens a sealed image, and refuses one that is damaged or breaks a rule."""

from __future__ import annotations

import json
from binascii import hexlify
from hashlib import sha256

from trackproof.channel.image import ImageError
from trackproof.channel.image_rules import COLUMNS, OPTIONAL, breach

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.channel.image_rules import Tables

_MAGIC = b"trackproof-image 1 "


def unseal(sealed: bytes) -> tuple[bytes, bytes, Tables]:
    """Its body, the body's digest, and every table. Raises ImageError."""
    seal, _, body = sealed.partition(b"\n")
    if not seal.startswith(_MAGIC):
        raise ImageError("it is not a trackproof image of version 1")
    digest = sha256(body).digest()
    if seal[len(_MAGIC) :] != hexlify(digest):
        raise ImageError("it does not match its digest, so it was damaged or edited")
    try:
        tables = json.loads(body.decode())
    except (ValueError, RuntimeError):  # The second is for nesting without end.
        raise ImageError("its tables can't be read") from None
    if not isinstance(tables, dict):
        raise ImageError("its tables can't be read")
    for name in sorted(tables):
        if name not in COLUMNS:
            raise ImageError("it has a table that this firmware doesn't know: " + name)
    for name in OPTIONAL:
        tables.setdefault(name, [])
    read = {name: _rows(name, tables.get(name), len(COLUMNS[name])) for name in COLUMNS}
    cause = breach(read)
    if cause:
        raise ImageError(cause)
    return body, digest, read


def _rows(name: str, rows: object, width: int) -> tuple[tuple[int, ...], ...]:
    if not isinstance(rows, list):
        raise ImageError("it lacks the table " + name)
    for row in rows:
        whole = isinstance(row, list) and (name == "text" or len(row) == width)
        if not whole or not all(type(value) is int and value >= 0 for value in row):
            raise ImageError("it has a bad row in the table " + name)
    return tuple(tuple(row) for row in rows)
