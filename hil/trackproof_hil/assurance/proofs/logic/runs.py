"""Finds runs from the start that make a bit true: the shortest, with little else going on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from trackproof_hil.assurance.proofs.logic.circuit import FALSE, TRUE, Bit, Circuit, Step
from trackproof_hil.assurance.proofs.logic.solver import Solver

_STEPS_MAX = 1000


class Runs:
    """A copy of the circuit for each step, as far as it bears on the targets."""

    def __init__(self, circuit: Circuit, targets: Iterable[Bit], deadline: float) -> None:
        self._circuit = circuit
        self._cone = sorted(circuit.cone(targets))
        self._clauses = list(circuit.clauses(self._cone))
        self._free = [bit for bit in self._cone if bit in circuit.usual]
        self._solver = Solver([], TRUE, deadline)
        self._copies: list[dict[Bit, Bit]] = []
        self._lessons: list[list[tuple[int, Bit]]] = []  # Steps count back from the last.

    def _copy(self, step: int) -> dict[Bit, Bit]:
        while len(self._copies) <= step:
            copy = {}
            for bit in self._cone:
                if to := self._circuit.latches.get(bit):
                    copy[bit] = self._copies[-1][to] if self._copies else FALSE
                else:
                    copy[bit] = TRUE if bit == TRUE else self._solver.new()
                copy[-bit] = -copy[bit]
            for clause in self._clauses:
                self._solver.add([copy[bit] for bit in clause])
            self._copies.append(copy)
            for lesson in self._lessons:
                self._teach(lesson, len(self._copies) - 1)
        return self._copies[step]

    def reaches(self, target: Bit, step: int) -> bool:
        return self._solver.allows([self._copy(step)[target]])

    def rule_out(self, facts: Sequence[tuple[int, Bit]]) -> None:
        """These bits are never all true in these steps, nor in any others that lie as they do."""
        last = max(step for step, _ in facts)
        self._lessons.append([(step - last, bit) for step, bit in facts])
        for step in range(len(self._copies)):
            self._teach(self._lessons[-1], step)

    def _teach(self, lesson: list[tuple[int, Bit]], last: int) -> None:
        if all(last + back >= 0 and bit in self._copies[0] for back, bit in lesson):
            self._solver.add([-self._copies[last + back][bit] for back, bit in lesson])

    def each(self, target: Bit) -> Iterator[list[Step]]:
        """The shortest that has not been ruled out, again and again, up to some length."""
        for last in range(_STEPS_MAX):
            calm = None
            while self.reaches(target, last):
                calm = calm or self._calm(self._copies[: last + 1])
                yield self._plainest([self._copies[last][target]], list(calm), last)

    def _plainest(self, must: list[Bit], wishes: list[Bit], last: int) -> list[Step]:
        given_up, copies = [], self._copies[: last + 1]
        while not self._solver.allows(must + wishes):
            blamed = self._solver.blamed()
            given_up.append(next(wish for wish in reversed(wishes) if wish in blamed))
            wishes.remove(given_up[-1])
        for wish in given_up:
            if self._solver.allows([*must, *wishes, wish]):
                wishes.append(wish)
        self._solver.allows(must + wishes)
        true = set(self._solver.values(copy[bit] for copy in copies for bit in self._free))
        return [{bit: copy[bit] in true for bit in self._free} for copy in copies]

    def _calm(self, copies: list[dict[Bit, Bit]]) -> list[Bit]:
        """Bits that each keep one thing from happening. The first matter most."""
        events, usual = self._circuit.events, self._circuit.usual
        wishes = [-copy[bit] for bit in self._free if bit in events for copy in copies]
        for bit in (bit for bit in self._free if bit not in events):
            was = TRUE if usual[bit] else FALSE
            for copy in copies:
                wishes.append(same := self._solver.new())
                self._solver.add([-same, -was, copy[bit]])
                self._solver.add([-same, was, -copy[bit]])
                was = copy[bit]
        return wishes
