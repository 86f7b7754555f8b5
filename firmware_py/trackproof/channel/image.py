"""Reads a sealed site image: a line with the version and digest, then tables of integers.

The columns are described in docs/image.md.
"""

from __future__ import annotations

import json
from binascii import hexlify
from hashlib import sha256

_MAGIC = b"trackproof-image 1 "


class ImageError(Exception):
    pass


class Image:
    def __init__(self, sealed: bytes) -> None:
        # Imported here, so that a board can let go of the rules once the image has met them.
        from trackproof.channel.image_rules import COLUMNS, OPTIONAL, breach

        seal, _, self._body = sealed.partition(b"\n")
        if not seal.startswith(_MAGIC):
            raise ImageError("it is not a trackproof image of version 1")
        self.digest = sha256(self._body).digest()
        if seal[len(_MAGIC) :] != hexlify(self.digest):
            raise ImageError("it does not match its digest, so it was damaged or edited")
        try:
            tables = json.loads(self._body.decode())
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
        # Most are empty at any one site, and their names would fill a board's heap.
        self._tables = {name: rows for name, rows in read.items() if rows}
        self._fingerprint = self._take_fingerprint()

    def rows(self, table: str) -> tuple[tuple[int, ...], ...]:
        return self._tables.get(table, ())

    def text(self, index: int) -> str:
        return bytes(self._tables["text"][index]).decode()

    def section_names(self) -> list[str]:
        return [self.text(row[0]) for row in self.rows("sections")]

    def forget_text(self) -> None:
        """For a board. A built channel reads neither the names nor the sealed bytes again.

        Damage that either has suffered by now stays noticeable, as does any to the other tables.
        """
        if self.intact():
            self._tables["text"], self._body = (), b""
            self._fingerprint = self._take_fingerprint()

    def intact(self) -> bool:
        """Whether the sealed bytes, and the tables read from them, are still as they were."""
        same_bytes = not self._body or sha256(self._body).digest() == self.digest
        return same_bytes and self._take_fingerprint() == self._fingerprint

    def _take_fingerprint(self) -> int:
        return hash(tuple(self._tables[name] for name in sorted(self._tables)))


def _rows(name: str, rows: object, width: int) -> tuple[tuple[int, ...], ...]:
    if not isinstance(rows, list):
        raise ImageError("it lacks the table " + name)
    for row in rows:
        whole = isinstance(row, list) and (name == "text" or len(row) == width)
        if not whole or not all(type(value) is int and value >= 0 for value in row):
            raise ImageError("it has a bad row in the table " + name)
    return tuple(tuple(row) for row in rows)
