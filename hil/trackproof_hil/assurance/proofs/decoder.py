"""The shipped wheel decoder, explored until no new state appears. Neither proof has a bound."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from trackproof.head import decoder as shipped
from trackproof_hil.assurance.proofs.outcome import NEVER_RAISES, Outcome, Progress, ViolationError
from trackproof_hil.assurance.proofs.search import Search

SHOWS = "It shows a wheel whenever either system sees one, and which systems do."
COUNTS = (
    "It counts an axle, in the right direction, exactly when legal steps lead from no system right"
    " through the four phases to no system. So a wheel that it did not see arrive is never counted."
)
FLAGS = (
    "The first turn in such a passage counts once, and at once: as touched if only one system saw"
    " it, and otherwise as turned."
)
ILLEGAL = "It counts an illegal step exactly when both systems change at once."
WRAPS = "Totals wrap at 16 bits, and what is added to them doesn't depend on them."
REDUCTIONS = ["Totals are left out of a state. Each step is run from 0, 32767 and 65535 instead."]

TOTALS = ("forward", "backward", "turned", "touched", "illegal")
PHASES = (0, 1, 3, 2)  # What the systems show as a wheel rolls forward.
SYSTEMS = ("no system", "system 1", "system 2", "both systems")
_BASES = (0, 0x7FFF, 0xFFFF)

Snapshot = tuple[object, ...]


def sense(snapshot: Snapshot, bits: int) -> tuple[Snapshot, tuple[str, ...]]:
    """The decoder afterwards, with its totals at zero, and the name of each that rose by one."""
    results = set()
    for base in _BASES:
        decoder = shipped.Decoder(0)
        decoder.restore(snapshot)
        decoder.totals = [base] * len(TOTALS)
        decoder.sense(bits)
        if not set(decoder.totals) <= {base, (base + 1) & 0xFFFF}:
            raise ViolationError(WRAPS, f"Totals of {base} became {decoder.totals}.")
        if decoder.bits != bits:
            raise ViolationError(SHOWS, f"It shows {decoder.bits} for {bits}.")
        totals = zip(TOTALS, decoder.totals, strict=True)
        counted = tuple(name for name, total in totals if total != base)
        decoder.totals = [0] * len(TOTALS)
        results.add((decoder.snapshot(), counted))
    if len(results) > 1:
        raise ViolationError(WRAPS, "This step goes differently with other totals.")
    return results.pop()


def counts_in_words(sequence: Sequence[int]) -> list[str]:
    """What a decoder that starts on the first of these bits counts at each, as far as it can."""
    words = [""] * len(sequence)
    try:
        decoder = shipped.Decoder(sequence[0])
        for at, bits in enumerate(sequence):
            before = list(decoder.totals)
            decoder.sense(bits)
            changes = zip(TOTALS, before, decoder.totals, strict=True)
            words[at] = "".join(f"; counts {name}" for name, old, new in changes if old != new)
    except Exception:  # The counterexample already names it.
        pass
    return words


class Passage(NamedTuple):
    """Legal steps since no system saw anything."""

    travel: int = 0  # In phases. Forward is positive.
    way: int = 0  # Of the last step.
    turned: bool = False


class State(NamedTuple):
    decoder: Snapshot
    bits: int
    passage: Passage | None  # None after an illegal step or a start with a wheel there.


def _due(before: State, bits: int) -> tuple[Passage | None, set[str]]:
    """The oracle, which follows the wheel's travel and not the order of the systems."""
    passage, due = before.passage, set()
    way = (PHASES.index(bits) - PHASES.index(before.bits) + 1) % 4 - 1
    if way == 2:
        passage, due = None, {"illegal"}
    elif way and passage:
        travel, turns = passage.travel + way, way == -passage.way
        if turns and not passage.turned:
            due.add("turned" if travel else "touched")
        if abs(travel) == len(PHASES):
            due.add("forward" if travel > 0 else "backward")
        passage = Passage(travel, way, passage.turned or turns)
    return (passage if bits else Passage()), due


class _Sequences:
    """A choice is what the systems show next. The first is what they show at start."""

    def __init__(self) -> None:
        self.reached: set[str] = set()

    def start(self) -> State | None:
        return None

    def choices(self, state: State | None) -> Iterator[int]:
        return iter(PHASES)

    def step(self, state: State | None, bits: int) -> State | None:
        if not state:
            return State(shipped.Decoder(bits).snapshot(), bits, None if bits else Passage())
        decoder, counted = sense(state.decoder, bits)
        passage, due = _due(state, bits)
        for name, claim in zip(TOTALS, (COUNTS, COUNTS, FLAGS, FLAGS, ILLEGAL), strict=True):
            if (name in counted) != (name in due):
                should = "should" if name in due else "should not"
                raise ViolationError(claim, f"The last step {should} count as {name}.")
        self.reached.update(counted)
        return State(decoder, bits, passage)

    def tell(self, path: Sequence[int]) -> list[str]:
        steps = enumerate(zip(path, counts_in_words(path), strict=True))
        return [f"{'then' if at else 'at start'} {SYSTEMS[b]}{words}" for at, (b, words) in steps]


def prove_sequences(progress: Progress) -> Outcome:
    outcome = Outcome(
        [SHOWS, COUNTS, FLAGS, ILLEGAL, WRAPS, NEVER_RAISES],
        ["Every sequence of what the two systems show, of any length, from any start."],
        REDUCTIONS,
    )
    Search[State | None, int](_Sequences()).run(outcome, TOTALS, progress)
    return outcome
