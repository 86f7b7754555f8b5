"""A machine of AND gates and latches, which a solver can search.

A bit is a number, as solvers have it, and its negative is its opposite. In each step the free bits
take any values, the gates follow, and then the latches are written. Every latch starts false.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate

Bit = int
TRUE, FALSE = 1, -1

Step = Mapping[Bit, bool]  # Values of free bits. One that is left out has its usual value.


class Circuit:
    def __init__(self) -> None:
        self.size = TRUE
        self.gates: dict[Bit, tuple[Bit, ...]] = {}  # Each comes after what it reads.
        self.latches: dict[Bit, Bit] = {}  # With what each will be in the next step.
        self.usual: dict[Bit, bool] = {}  # The free bits, with what each is when nothing happens.
        self.events: set[Bit] = set()  # Those that are true for a moment. The others tend to stay.
        self._known: dict[tuple[Bit, ...], Bit] = {}

    def _new(self) -> Bit:
        self.size += 1
        return self.size

    def free(self, usual: bool = False) -> Bit:
        self.usual[bit := self._new()] = usual
        return bit

    def event(self) -> Bit:
        self.events.add(bit := self.free())
        return bit

    def latch(self) -> Bit:
        self.latches[bit := self._new()] = FALSE
        return bit

    def write(self, latch: Bit, value: Bit) -> Bit:
        """Returns the value."""
        self.latches[latch] = value
        return value

    def before(self, bit: Bit) -> Bit:
        """What it was in the last step."""
        self.write(latch := self.latch(), bit)
        return latch

    def held(self, picks: Bit, drops: Bit) -> Bit:
        """True from when it is picked until it is dropped. Picking wins."""
        latch = self.latch()
        return self.write(latch, self.any(picks, self.all(latch, -drops)))

    def all(self, *bits: Bit) -> Bit:
        parts = set(bits) - {TRUE}
        if FALSE in parts or any(-bit in parts for bit in parts):
            return FALSE
        if len(parts) < 2:
            return parts.pop() if parts else TRUE
        key = tuple(sorted(parts))
        if key not in self._known:
            self._known[key] = self._new()
            self.gates[self.size] = key
        return self._known[key]

    def any(self, *bits: Bit) -> Bit:
        return -self.all(*(-bit for bit in bits))

    def choose(self, condition: Bit, then: Bit, otherwise: Bit) -> Bit:
        return self.any(self.all(condition, then), self.all(-condition, otherwise))

    def differ(self, one: Bit, other: Bit) -> Bit:
        return self.choose(one, -other, other)

    def cone(self, bits: Iterable[Bit]) -> set[Bit]:
        """All that can ever have a bearing on these."""
        found, waiting = set(), [TRUE, *bits]
        while waiting:
            if (bit := abs(waiting.pop())) not in found:
                found.add(bit)
                waiting += [self.latches[bit]] if bit in self.latches else self.gates.get(bit, ())
        return found

    def clauses(self, cone: Iterable[Bit]) -> Iterator[list[Bit]]:
        """They hold just if each gate has its value."""
        yield [TRUE]
        for gate in cone:
            if parts := self.gates.get(gate):
                yield [gate, *(-part for part in parts)]
                yield from ([-gate, part] for part in parts)

    def after(self, last: set[Bit], step: Step) -> set[Bit]:
        """The bits that are true, negative ones included. Before the first step, none was."""
        true = {TRUE} | {b if step.get(b, usual) else -b for b, usual in self.usual.items()}
        true |= {latch if to in last else -latch for latch, to in self.latches.items()}
        for gate, parts in self.gates.items():
            true.add(gate if true.issuperset(parts) else -gate)
        return true

    def run(self, steps: Sequence[Step]) -> list[set[Bit]]:
        return list(accumulate(steps, self.after, initial=set[Bit]()))[1:]

    def causes(self, states: Sequence[set[Bit]], last: Bit) -> list[set[Bit]]:
        """For each step, enough of its bits to account for the value of `last` in the last."""
        causes: list[set[Bit]] = []
        waiting = [last]
        for true in reversed(states):
            found: set[Bit] = set()
            while waiting:
                if (bit := abs(waiting.pop())) not in found:
                    found.add(bit)
                    parts = self.gates.get(bit, ())
                    false = [part for part in parts if part not in true]
                    known = [part for part in false if abs(part) in found]
                    waiting += (known or false)[:1] or parts
            causes.insert(0, found)
            waiting = [self.latches[bit] for bit in sorted(found) if bit in self.latches]
        return causes
