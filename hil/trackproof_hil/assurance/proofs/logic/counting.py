"""Counts the states that an invariant allows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator

from trackproof_hil.assurance.proofs.logic.circuit import Bit
from trackproof_hil.assurance.proofs.logic.induction import Cube
from trackproof_hil.assurance.proofs.logic.solver import OutOfTimeError

_WORK_MAX = 1_000_000  # Cubes looked at.


def states_outside(cubes: Iterable[Cube], latches: int) -> int:
    """0 if they are too tangled to count."""
    known: dict[frozenset[Cube], int] = {}
    work = 0

    def count(cubes: frozenset[Cube], latches: int) -> int:
        if frozenset() in cubes:
            return 0
        total = 1
        for group, bits in _apart(cubes):
            if group not in known:
                known[group] = split(group, len(bits))
            total, latches = total * known[group], latches - len(bits)
        return total << latches

    def split(cubes: frozenset[Cube], latches: int) -> int:
        nonlocal work
        if (work := work + len(cubes)) > _WORK_MAX:
            raise OutOfTimeError
        bit = Counter(abs(bit) for cube in cubes for bit in cube).most_common(1)[0][0]
        halves = (frozenset(c - {b} for c in cubes if -b not in c) for b in (bit, -bit))
        return sum(count(half, latches - 1) for half in halves)

    try:
        return count(frozenset(cubes), latches)
    except (OutOfTimeError, RecursionError):
        return 0


def _apart(cubes: frozenset[Cube]) -> Iterator[tuple[frozenset[Cube], set[Bit]]]:
    """Groups that share no latch, each with its latches."""
    naming: dict[Bit, list[Cube]] = {}
    for cube in cubes:
        for bit in cube:
            naming.setdefault(abs(bit), []).append(cube)
    while naming:
        group, bits, waiting = set(), set(), [next(iter(naming))]
        while waiting:
            bits.add(latch := waiting.pop())
            for cube in naming.pop(latch, ()):
                if cube not in group:
                    group.add(cube)
                    waiting += map(abs, cube)
        yield frozenset(group), bits
