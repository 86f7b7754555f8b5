"""The shipped wheel decoder under every movement of wheels, with one sensor system at fault.

A *spell* ends whenever the head is at rest: no wheel is on it, and it shows none. Only then can a
channel take its count for true.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from trackproof.head import decoder as shipped
from trackproof_hil.assurance.proofs import decoder
from trackproof_hil.assurance.proofs.decoder import PHASES, SYSTEMS, Snapshot
from trackproof_hil.assurance.proofs.outcome import NEVER_RAISES, Outcome, Progress, ViolationError
from trackproof_hil.assurance.proofs.search import Search

SOUND = (
    "With no fault, the net count is exact, and a wheel is flagged if and only if it turns back."
)
FLAGGED = (
    "With a fault, a wrong count comes with a flag before the head is next at rest, unless a wheel"
    " also turned back on the head."
)
_EXACT = "a wheel counted in spite of a fault"
_CAUGHT = "a wrong count with a flag"
_ADMITTED = "the admitted miscount, by a fault and a turn together"
_ERROR_MAX = 2


class Fault(NamedTuple):
    system: int  # 1 or 2, which is also its bit.
    stuck: bool  # Or else dead.


class Choice(NamedTuple):
    way: int  # A wheel rolls one phase forward or back, or stays.
    fault: Fault | None


class Spell(NamedTuple):
    error: int = 0  # Axles counted, less those that really passed.
    faulty: bool = False
    flagged: bool = False
    turned: bool = False


class State(NamedTuple):
    decoder: Snapshot
    travel: int  # In phases, of the wheel on the head, or 0. Forward is positive.
    way: int  # Of that wheel's last step.
    fault: Fault | None  # The one that has appeared, even if it has gone again.
    spell: Spell


FAULTS = [Fault(system, stuck) for system in (1, 2) for stuck in (False, True)]


def _shown(travel: int, fault: Fault | None) -> int:
    bits = PHASES[travel % len(PHASES)]
    if not fault:
        return bits
    return bits | fault.system if fault.stuck else bits & ~fault.system


class _Faults:
    def __init__(self) -> None:
        self.reached: set[str] = set()

    def start(self) -> State:
        return State(shipped.Decoder(0).snapshot(), 0, 0, None, Spell())

    def choices(self, state: State) -> Iterator[Choice]:
        for fault in (None, *([state.fault] if state.fault else FAULTS)):
            yield from (Choice(way, fault) for way in (1, -1, 0))

    def step(self, state: State, choice: Choice) -> State:
        travel = state.travel + choice.way
        bits = _shown(travel, choice.fault)
        snapshot, counted = decoder.sense(state.decoder, bits)
        passed = int(travel / len(PHASES))
        travel -= passed * len(PHASES)
        before = state.spell
        error = before.error + counted.count("forward") - counted.count("backward") - passed
        spell = Spell(
            # A count that is this far out stays wrong, even if later errors would cancel.
            before.error if abs(before.error) == _ERROR_MAX else error,
            before.faulty or choice.fault is not None,
            before.flagged or bool(set(counted) - {"forward", "backward"}),
            before.turned or choice.way * state.way < 0,
        )
        if not travel and not bits:
            self._judge(spell, passed)
            spell = Spell()
        way = (choice.way or state.way) if travel else 0
        return State(snapshot, travel, way, choice.fault or state.fault, spell)

    def _judge(self, spell: Spell, passed: int) -> None:
        if not spell.faulty and spell.error:
            raise ViolationError(SOUND, "The count is wrong.")
        if not spell.faulty and spell.flagged != spell.turned:
            raise ViolationError(SOUND, f"The wheel is {'not ' * spell.turned}flagged.")
        if spell.error and not spell.flagged and not spell.turned:
            raise ViolationError(FLAGGED, "The count is wrong, with no flag and no turn.")
        if spell.error:
            self.reached.add(_CAUGHT if spell.flagged else _ADMITTED)
        elif spell.faulty and passed:
            self.reached.add(_EXACT)

    def tell(self, path: Sequence[Choice]) -> list[str]:
        lines, sequence = [], [0]
        travel, fault = 0, None
        for choice in path:
            travel += choice.way
            said = []
            if choice.way:
                place = "off the head" if travel % 4 == 0 else f"to {SYSTEMS[PHASES[travel % 4]]}"
                said.append(f"a wheel rolls {'forward' if choice.way > 0 else 'back'} {place}")
            if choice.fault and not fault:
                verb = "sticks" if choice.fault.stuck else "dies"
                said.append(f"system {choice.fault.system} {verb}")
            if fault and not choice.fault:
                said.append("the system recovers")
            fault = choice.fault
            sequence.append(_shown(travel, choice.fault))
            what = ", and ".join(said) or "nothing moves"
            lines.append(f"{what}: the decoder sees {SYSTEMS[sequence[-1]]}")
        counts = decoder.counts_in_words(sequence)[1:]
        return [line + words for line, words in zip(lines, counts, strict=True)]


def prove_faults(progress: Progress) -> Outcome:
    outcome = Outcome(
        [SOUND, FLAGGED, decoder.SHOWS, decoder.WRAPS, NEVER_RAISES],
        [
            "Any number of wheels, one on the head at a time, rolling and turning in any way.",
            "One fault, either system dead or stuck, that comes and goes at any moments, any number"
            " of times.",
        ],
        [*decoder.REDUCTIONS, f"A count that is {_ERROR_MAX} out is taken to stay wrong."],
    )
    Search(_Faults()).run(outcome, (_EXACT, _CAUGHT, _ADMITTED), progress)
    return outcome
