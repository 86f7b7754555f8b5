"""What an interlocking is told of a section's resets, in EULYNX's terms. It decides nothing."""

from __future__ import annotations

from trackproof.link.sci import codes as sci
from trackproof.link.stateful import Stateful
from trackproof.vital import codes
from trackproof.vital.axle_counter import AxleCounter
from trackproof.vital.restriction import allow_lifting

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.vital.commands import Gate
    from trackproof.vital.evaluator import Evaluator
    from trackproof.vital.section import Section

# Whatever else disturbs a section has spoilt the count of its sweeping train.
_FAILURES = {
    codes.SWEEP_TOO_LONG: sci.TOO_LATE,
    codes.SWEEP_WRONG_HEAD: sci.WRONG_POINT,
    codes.SWEEP_TOO_SOON: sci.TOO_EARLY,
    codes.SWEEP_CANCELLED: sci.CANCELLED,
    codes.BOOKED_OUT: sci.CANCELLED,
}


def admit_interlocking(evaluator: Evaluator, two_people_there: bool) -> list[Progress]:
    """Readies every section for an interlocking's orders, and gives one `Progress` for each."""
    for index, gate in enumerate(evaluator.gates):
        gate.two_people_there = two_people_there
        allow_lifting(evaluator, index)
    return [Progress(evaluator, index) for index in range(len(evaluator.sections))]


class Progress(Stateful):
    """Ask it after the evaluator's cycle."""

    VALUES = ("_running",)

    def __init__(self, evaluator: Evaluator, index: int) -> None:
        self._section: Section = evaluator.sections[index]
        self._gates: list[Gate] = evaluator.gates
        self._index = index
        self._running = 0  # The kind of reset whose sweep has been shown, and has not ended.

    def can_force_clear(self) -> bool:
        """Whether a conditional reset would be taken and would clear it, with no sweep running."""
        section = self._section
        if section.sweeping or not self._gates[self._index].allowed >> codes.CONDITIONAL & 1:
            return False
        curable = section.state != codes.OCCUPIED or self._cause() == codes.AXLES_INSIDE
        return curable and section.refusal(codes.CONDITIONAL) == codes.OK

    def sweep_state(self) -> int:
        """One of the three occupancies that stand for `sweep`, or 0 in any other state."""
        section, counter = self._section, self._section.detector
        if section.state != codes.SWEEP:
            return 0
        if section.reason in (codes.UNACKNOWLEDGED, codes.FAR_UNACKNOWLEDGED):
            return sci.AWAITING_ACKNOWLEDGEMENT
        entered = isinstance(counter, AxleCounter) and counter.sweep.entered
        return sci.SWEEP_DETECTED if entered else sci.AWAITING_SWEEP

    def sweep_failure(self) -> tuple[int, int] | None:
        """Call once in every cycle. The kind of reset, and EULYNX's reason, as its sweep fails."""
        section, running = self._section, self._running
        if section.state == codes.SWEEP and section.sweeping:
            self._running = section.sweeping
        elif section.state != codes.FAILED:  # That may heal, and the sweep go on.
            self._running = 0
            if running and section.state > codes.SWEEP:
                return running, _FAILURES.get(self._cause(), sci.WRONG_COUNT)
        return None

    def _cause(self) -> int:
        """The section's reason, as it is at whichever end has it."""
        reason, far = self._section.reason, self._section.far
        return far.reason if far and codes.FAR_OCCUPIED <= reason <= codes.FAR_BLOCKED else reason
