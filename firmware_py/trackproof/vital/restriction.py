"""Lifting the restriction on a conditional reset, so that it is taken though the last axle went in.

The two together amount to an unconditional reset. So a section must allow both kinds, and the gate
asks for two people.
"""

from __future__ import annotations

from trackproof.vital import codes
from trackproof.vital.axle_counter import AxleCounter
from trackproof.vital.guard import Guard
from trackproof.vital.timer import Timer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.vital.evaluator import Evaluator
    from trackproof.vital.section import Section

LIFTED_MS = 30_000
_BOTH_KINDS = 1 << codes.CONDITIONAL | 1 << codes.UNCONDITIONAL


def allow_lifting(evaluator: Evaluator, index: int) -> None:
    """Does nothing to a section that may not have it, or has it already."""
    section, gate = evaluator.sections[index], evaluator.gates[index]
    due = gate.allowed & (_BOTH_KINDS | 1 << codes.LIFT) == _BOTH_KINDS
    if due and isinstance(section.detector, AxleCounter):
        gate.allowed |= 1 << codes.LIFT
        evaluator.guards.append(Restriction(section, section.detector))


class Restriction(Guard):
    PARTS = ("_lifted",)

    def __init__(self, section: Section, counter: AxleCounter) -> None:
        self._section = section
        self._counter = counter
        section.guards += (self,)
        self._lifted = Timer(LIFTED_MS)

    def hear(self, section: Section, kind: int) -> None:
        """Any other command uses it up."""
        self._counter.lifted = kind == codes.LIFT
        self._lifted.start(self._counter.sampled_ms)

    def advance(self, now_ms: int) -> None:
        counter = self._counter
        if self._lifted.run_out(now_ms) or counter.moved or self._section.state >= codes.FAILED:
            counter.lifted = False
