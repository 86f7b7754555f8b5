"""Takes each contact out of each equation in turn, to see whether a proof notices."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from trackproof_hil.assurance.proofs.logic.proof import Prover
from trackproof_hil.assurance.proofs.outcome import NOT_VACUOUS, Outcome
from trackproof_profiles.design import Design
from trackproof_profiles.logic.expression import Contact, Expression, Parallel, Series, written
from trackproof_profiles.logic.model import Logic

HAZARD, DEAD, UNDECIDED, SURVIVES = ("hazard", "goal lost", "undecided", "survives")


class Deletion(NamedTuple):
    relay: str
    number: int  # Among the contacts of its coil, from 1.
    contact: str
    bridged: bool  # It was in series. One that was in parallel is cut out.
    logic: Logic


class Finding(NamedTuple):
    deletion: Deletion
    result: str
    detail: str


def deletions(logic: Logic) -> Iterator[Deletion]:
    for name, equation in logic.equations.items():
        for number, (contact, bridged, coil) in enumerate(_without_each(equation.coil), 1):
            equations = logic.equations | {name: replace(equation, coil=coil)}
            yield Deletion(
                name, number, written(contact), bridged, replace(logic, equations=equations)
            )


def _without_each(whole: Expression) -> Iterator[tuple[Contact, bool, Expression]]:
    if isinstance(whole, Contact):
        yield whole, True, Series(())
        return
    for at, part in enumerate(whole.parts):
        before, after = whole.parts[:at], whole.parts[at + 1 :]
        if isinstance(part, Contact):
            yield part, not isinstance(whole, Parallel), type(whole)((*before, *after))
        else:
            for contact, bridged, rest in _without_each(part):
                yield contact, bridged, type(whole)((*before, rest, *after))


def try_without(design: Design, deletion: Deletion, proved: Prover, limit_s: float) -> Finding:
    outcome = Outcome()
    if example := next(Prover(design, deletion.logic, limit_s, proved).failures(outcome), None):
        return Finding(deletion, DEAD if example.claim == NOT_VACUOUS else HAZARD, example.detail)
    if outcome.undecided:
        return Finding(deletion, UNDECIDED, outcome.undecided[0])
    return Finding(deletion, SURVIVES, "")
