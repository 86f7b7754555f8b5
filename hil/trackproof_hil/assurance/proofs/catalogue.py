"""The proofs by name, each with its full bounds and its quick ones.

States multiply with every kind of event that is allowed. So one proof of the unit mixes all kinds
in small numbers, and each of the others goes deep into one or two. Those that show a bug
soonest come first.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from trackproof.link.frame import FRAME_MAX
from trackproof.vital.codes import (
    ACKNOWLEDGE,
    ACKNOWLEDGED,
    CONDITIONAL,
    PREPARATORY,
    RESTORED,
    TOUCH_FORGIVEN,
    UNCONDITIONAL,
)
from trackproof_hil.assurance.proofs import decoder, distance, sensor_faults
from trackproof_hil.assurance.proofs.logic.proof import LIMIT_S, prove_logic
from trackproof_hil.assurance.proofs.outcome import Outcome, Progress
from trackproof_hil.assurance.proofs.unit.bounds import ANY, Bounds
from trackproof_hil.assurance.proofs.unit.claims import (
    CLEARED,
    DISTURBED,
    HEALED,
    MENDED,
    PASSED,
    taken,
)
from trackproof_hil.assurance.proofs.unit.proof import prove_unit
from trackproof_profiles.design import load_design
from trackproof_profiles.examples import examples

_RESETS = (PREPARATORY, ACKNOWLEDGED, CONDITIONAL, UNCONDITIONAL)
_MODBUS_MAX = 256


@dataclass(frozen=True)
class Proof:
    title: str
    run: Callable[[bool, Progress], Outcome]  # Given whether to be quick.


def _unit(title: str, bounds: Bounds, goals: list[str], **if_quick: Any) -> Proof:
    smaller = replace(bounds, **if_quick)
    return Proof(title, lambda quick, tell: prove_unit(smaller if quick else bounds, goals, tell))


def _frames(quick: bool, progress: Progress) -> Outcome:
    return distance.prove_distance(distance.vital_code(80 if quick else FRAME_MAX), progress)


def _modbus(quick: bool, progress: Progress) -> Outcome:
    return distance.prove_distance(distance.modbus_code(40 if quick else _MODBUS_MAX), progress)


def _example(name: str, title: str) -> Proof:
    def run(quick: bool, progress: Progress) -> Outcome:
        return prove_logic(load_design(examples()[name] / "site.toml"), LIMIT_S)

    return Proof(f"the logic of {title}", run)


PROOFS = {
    "decoder": Proof(
        "the wheel decoder under every sensor sequence",
        lambda _, progress: decoder.prove_sequences(progress),
    ),
    "sensor-faults": Proof(
        "the wheel decoder under every single sensor fault",
        lambda _, progress: sensor_faults.prove_faults(progress),
    ),
    "frame-crc": Proof("the Hamming distance of a frame's CRC-32", _frames),
    "modbus-crc": Proof("the Hamming distance of Modbus's CRC-16", _modbus),
    "skew": _unit(
        "late and lost reports on any links",
        Bounds((1, 0, 0, 0), moves=3, upsets=2),
        [PASSED],
        axles=(1, 0, 0),
        moves=2,
        both_ways=False,
    ),
    "shunting": _unit(
        "two axles that halt on heads and reverse",
        Bounds((2, 0, 0, 0), moves=6, halts=True),
        [PASSED],
        moves=4,
    ),
    "mishaps": _unit(
        "turns on a head and faulty sensors",
        Bounds((1, 0, 0, 0), moves=3, halts=True, mishaps=1, commands=1, kinds=(CONDITIONAL,)),
        [PASSED, DISTURBED],
        axles=(1, 0, 0),
        commands=0,
    ),
    "following": _unit(
        "two axles between one report and the next",
        Bounds((2, 0, 0, 0), moves=6, both_ways=False, upsets=1),
        [PASSED],
        axles=(2, 0, 0),
    ),
    "outages": _unit(
        "any one link at its worst, for ever",
        Bounds((1, 0, 0, 0), moves=3, both_ways=False, upsets=ANY, links=1),
        [PASSED, HEALED, DISTURBED],
        axles=(1, 0, 0),
        moves=2,
    ),
    "sweeps": _unit(
        "sweeps after a preparatory reset with an axle inside",
        Bounds((1, 1, 0), moves=4, opening=PREPARATORY, upsets=1),
        [CLEARED, DISTURBED],
        upsets=0,
    ),
    "acknowledges": _unit(
        "an acknowledge before, during or after a sweep",
        Bounds((1, 0, 0, 0), moves=4, opening=ACKNOWLEDGED, commands=1, kinds=(ACKNOWLEDGE,)),
        [PASSED, taken(ACKNOWLEDGE)],
        axles=(1, 0, 0),
        moves=2,
    ),
    "last-out": _unit(
        "a conditional reset as axles come and go",
        Bounds((1, 1, 0), moves=2, opening=None, commands=1, kinds=(CONDITIONAL,), upsets=2),
        [CLEARED, taken(CONDITIONAL)],
        both_ways=False,
        links=1,
    ),
    "resets": _unit(
        "two commands of any kind, proper or not",
        Bounds((0, 1, 0, 0), moves=1, both_ways=False, opening=None, commands=2, odd_commands=True),
        [CLEARED, *map(taken, (CONDITIONAL, UNCONDITIONAL))],
        axles=(0, 1, 0),
        kinds=(CONDITIONAL, UNCONDITIONAL),
    ),
    "together": _unit(
        "a move, a late report, a restart and a reset, in every order",
        Bounds(
            (0, 1, 0, 0),
            moves=1,
            both_ways=False,
            opening=None,
            upsets=1,
            restarts=1,
            commands=1,
            kinds=_RESETS,
        ),
        [CLEARED, DISTURBED, *map(taken, _RESETS)],
        axles=(0, 1, 0),
        upsets=0,
    ),
    "restarts": _unit(
        "a restart at any moment of a passage",
        Bounds((1, 0, 0, 0), moves=3, both_ways=False, restarts=1, upsets=1),
        [PASSED, DISTURBED],
        axles=(1, 0, 0),
        upsets=0,
    ),
    "votes": _unit(
        "a reset whose reports and votes are late or lost",
        Bounds(
            (0, 1, 0),
            moves=1,
            both_ways=False,
            opening=None,
            commands=1,
            kinds=_RESETS,
            odd_commands=True,
            upsets=2,
        ),
        [CLEARED, *map(taken, _RESETS)],
        upsets=1,
        odd_commands=False,
    ),
    "jitter": _unit(
        "any two links late and lossy, for ever",
        Bounds((1, 0, 0), moves=2, both_ways=False, upsets=ANY, links=2, silence=3),
        [PASSED],
        links=1,
    ),
    "supervision": _unit(
        "a supervising section, with a fault at any head at any moment of a passage",
        Bounds((1, 0, 0, 0), moves=3, both_ways=False, supervised=True, mishaps=1),
        [PASSED, DISTURBED, MENDED[RESTORED]],
        moves=2,
    ),
    "restoring": _unit(
        "a restoration whose reports and votes are late or lost",
        Bounds((1, 0, 0, 0), moves=2, both_ways=False, supervised=True, mishaps=1, upsets=1),
        [MENDED[RESTORED]],
        moves=1,
    ),
    "rash-reset": _unit(
        "a supervising section, with a fault and a reset that may be wrong",
        Bounds(
            (1, 0, 0, 0),
            moves=3,
            both_ways=False,
            supervised=True,
            from_inside=False,
            mishaps=1,
            commands=1,
            kinds=(UNCONDITIONAL,),
        ),
        [MENDED[RESTORED], taken(UNCONDITIONAL)],
        moves=1,
    ),
    "amnesia": _unit(
        "a supervising section, with a restart at any moment of a passage",
        Bounds((1, 0, 0, 0), moves=3, both_ways=False, supervised=True, restarts=1),
        [DISTURBED, MENDED[RESTORED]],
        moves=1,
    ),
    "touches": _unit(
        "counting head control, with touches and dead or stuck systems",
        Bounds((1, 0, 0, 0), moves=4, both_ways=False, touches=1, mishaps=3),
        [PASSED, DISTURBED, MENDED[TOUCH_FORGIVEN]],
        moves=2,
    ),
    "forgiving": _unit(
        "a dead system that is reported before the train is",
        Bounds((1, 0, 0, 0), moves=2, both_ways=False, touches=1, mishaps=1, upsets=2, links=1),
        [DISTURBED, MENDED[TOUCH_FORGIVEN]],
        moves=1,
        upsets=1,
    ),
    "circuits": _unit(
        "two track circuits, with late readings and a restart",
        Bounds((1, 0, 0, 0), 3, both_ways=False, circuits=True, opening=None, upsets=2, restarts=1),
        [PASSED],
        upsets=1,
        restarts=0,
    ),
    "crossing": _example("crossing", "the example level crossing"),
    "train-order-loop": _example("train-order-loop", "the example train order loop"),
    "tram-junction": _example("tram-junction", "the example tram junction"),
}
