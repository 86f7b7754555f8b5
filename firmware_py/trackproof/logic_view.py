"""What a channel says of its logic, and why each relay stands as it does."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from trackproof.link.words import LOGIC_STATUS, logic_words
from trackproof.vital import logic as vital
from trackproof_profiles.logic.expression import Contact, Expression, Series, holds

if TYPE_CHECKING:
    from trackproof.link.frame import Frame
    from trackproof_profiles.logic.model import Logic

RUNNING = "running"
CONDITIONS = {
    vital.RUNNING: RUNNING,
    vital.PARTNER_STARTING: "partner_starting",
    vital.OUT_OF_SERVICE: "out_of_service",
    vital.PARTNER_SILENT: "partner_silent",
    vital.DISAGREED: "disagreed",
}
HELD_DOWN = {
    "partner_starting": "the other channel is starting its logic afresh",
    "out_of_service": "the channel is testing itself, or has failed its test",
    "partner_silent": "the other channel is silent, or has only just been heard again",
    "disagreed": "the channels' relays differed, so both are starting afresh",
}


@dataclass(frozen=True)
class LogicView:
    condition: str
    up: frozenset[str]  # Inputs, after the vote, and this channel's relays.
    driven: frozenset[str]  # Outputs that both channels want.
    faulty: frozenset[str]  # Outputs that are welded, dead or on a silent board.
    doubted: frozenset[str]  # Contacts that the channels read differently.

    @staticmethod
    def read(logic: Logic, frame: Frame) -> LogicView | None:
        """None for any other frame."""
        if frame.kind != LOGIC_STATUS:
            return None
        _, status = logic_words(len(logic.inputs), len(logic.equations), len(logic.outputs))
        words = status.unpack(frame.kind, frame.payload)
        if not words or words[0] not in CONDITIONS:
            return None
        condition, inputs, relays, driven, faulty, doubted = words
        return LogicView(
            CONDITIONS[condition],
            frozenset(names_in(inputs, logic.inputs) + names_in(relays, logic.equations)),
            frozenset(names_in(driven, logic.outputs)),
            frozenset(names_in(faulty, logic.outputs)),
            frozenset(names_in(doubted, logic.inputs)),
        )


def names_in(word: int, names: Iterable[str]) -> list[str]:
    return [name for number, name in enumerate(names) if word >> number & 1]


@dataclass(frozen=True)
class Reason:
    name: str
    up: bool
    note: str  # What its being up means.
    remark: str = ""  # What is to be said beyond its contacts.
    because: tuple[Reason, ...] = ()

    def __str__(self) -> str:
        return f"{self.name} is {'up' if self.up else 'down'}" + f": {self.remark}" * bool(
            self.remark
        )

    def lines(self, depth: int = 0) -> Iterator[tuple[int, Reason]]:
        yield depth, self
        for each in self.because:
            yield from each.lines(depth + 1)


_DEPTH_MAX = 40


def why(logic: Logic, view: LogicView, name: str) -> Reason:
    """Follows the contacts that decide it back to the inputs. No relay is explained twice."""
    told: set[str] = set()

    def explain(name: str, depth: int) -> Reason:
        is_up = name in view.up
        if name in logic.inputs:
            remark = "the channels read it differently" * (name in view.doubted)
            return Reason(name, is_up, logic.inputs[name].meaning, remark)
        relay = logic.equations[name]
        if view.condition != RUNNING:
            return Reason(name, is_up, relay.note, HELD_DOWN[view.condition])
        if name in told or depth == _DEPTH_MAX:
            return Reason(name, is_up, relay.note, "see above" if name in told else "and so on")
        told.add(name)
        fed = holds(relay.coil, view.up.__contains__)
        names = list(dict.fromkeys(_deciding(relay.coil, fed, view, name)))
        remark = ""
        if fed != is_up:
            move, delay_ms = ("pick", relay.pick_ms) if fed else ("drop", relay.drop_ms)
            remark = f"it is timing, to {move} after {delay_ms / 1000:g} s"
        elif name in names:
            remark = "it is held by its own contact" if is_up else "it waits to be picked"
        because = tuple(explain(each, depth + 1) for each in names if each != name)
        return Reason(name, is_up, relay.note, remark, because)

    reason = explain(name, 0)
    if name in view.faulty or (name in logic.outputs and reason.up and name not in view.driven):
        failed = "its relay is welded, dead or on a silent board"
        waiting = "the other channel doesn't offer it, or its relay has yet to be seen open"
        return Reason(name, False, reason.note, failed if name in view.faulty else waiting)
    return reason


def _deciding(coil: Expression, value: bool, view: LogicView, own: str) -> list[str]:
    """The contacts that give it that value. Of closed paths one is enough, and it is the shortest.

    A path that needs the relay's own contact is taken only if there is no other.
    """
    if isinstance(coil, Contact):
        return [coil.name]
    parts = [
        _deciding(part, value, view, own)
        for part in coil.parts
        if holds(part, view.up.__contains__) == value
    ]
    if value and not isinstance(coil, Series):
        return min(parts, key=lambda names: (own in names, len(names)))
    return [name for names in parts for name in names]
