"""A SAT solver that gives up when time runs out."""

from __future__ import annotations

import time
from collections.abc import Iterable, Sequence

from pysat.solvers import Minisat22

from trackproof_hil.assurance.proofs.logic.circuit import Bit

_CONFLICTS = 5000  # Between looks at the clock, and at Ctrl-C.


class OutOfTimeError(Exception):
    pass


class Solver:
    def __init__(self, clauses: Iterable[Sequence[Bit]], size: int, deadline: float) -> None:
        """`size` bits are in use already, and `deadline` is by the monotonic clock."""
        self._solver = Minisat22(bootstrap_with=clauses)
        self.size, self._deadline = size, deadline

    def new(self) -> Bit:
        self.size += 1
        return self.size

    def add(self, clause: Sequence[Bit]) -> None:
        self._solver.add_clause(clause)

    def allows(self, bits: Sequence[Bit]) -> bool:
        while time.monotonic() < self._deadline:
            self._solver.conf_budget(_CONFLICTS)
            # Told to expect an interrupt, it leaves Python's handler of Ctrl-C in place.
            answer = self._solver.solve_limited(bits, expect_interrupt=True)
            if answer is not None:
                return bool(answer)
        raise OutOfTimeError

    def values(self, bits: Iterable[Bit]) -> list[Bit]:
        """After a yes: each of these, or its opposite."""
        model = self._solver.get_model()
        return [model[bit - 1] if bit <= len(model) else -bit for bit in bits]

    def blamed(self) -> set[Bit]:
        """After a no: enough of the bits that were asked for to cause it."""
        return set(self._solver.get_core() or ())
