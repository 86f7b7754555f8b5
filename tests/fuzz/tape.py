"""What a target is, and how it turns any bytes into choices."""

import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from random import Random
from typing import NamedTuple


def random_tapes():
    return [Random(number).randbytes(40 * number) for number in range(1, 13)]


class Target(NamedTuple):
    """`check` raises if a property breaks, and returns whether the parser accepted anything."""

    check: Callable[[bytes], bool]
    seeds: Callable[[], list[bytes]] = random_tapes
    words: tuple[bytes, ...] = ()  # Worth inserting whole.
    size_max: int = 500  # Bytes that are never read, or only slow it down, waste the search.


class Tape:
    """Reads choices from bytes. Past their end it reads zeros, so that every input means something.

    It stands in for atheris's own provider, which CI doesn't have.
    """

    def __init__(self, data):
        self._data = data
        self._at = 0

    def __bool__(self):
        return self._at < len(self._data)

    def take(self, size):
        self._at += size
        return self._data[self._at - size : self._at].ljust(size, b"\0")

    def number(self, size=1):
        return int.from_bytes(self.take(size))

    def below(self, limit):
        return self.number(1 if limit <= 256 else 2) % limit

    def pick(self, options):
        return options[self.below(len(options))]

    def some(self, most):
        return self.take(self.below(most + 1))

    def rest(self):
        return self.take(max(0, len(self._data) - self._at))

    def flip_a_bit(self, data):
        at = self.below(len(data))
        return data[:at] + bytes([data[at] ^ 1 << self.below(8)]) + data[at + 1 :]


def pieces(stream):
    """The stream as a line might deliver it. The cuts follow from its bytes."""
    random, at = Random(stream), 0
    while at < len(stream):
        size = random.choice((0, 1, 1, 2, 3, 7, 30, 250))
        yield stream[at : at + size]
        at += size


@cache
def _scratch():
    return tempfile.TemporaryDirectory(prefix="trackproof-fuzz-")


def as_file(data):
    """For parsers that take a path. No target opens a path that its input names."""
    path = Path(_scratch().name) / "input"
    path.unlink(missing_ok=True)  # Some file systems flush a file that is overwritten.
    path.write_bytes(data)
    return path
