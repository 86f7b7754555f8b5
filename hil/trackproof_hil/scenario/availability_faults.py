"""What a head sees that is no train, and the lever that releases a track stick."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from trackproof_hil.scenario.link_faults import HeadFault
from trackproof_hil.scenario.step import DURATION_MAX_S, Context, Step
from trackproof_profiles.files.tables import Name
from trackproof_sim.condition import Undo
from trackproof_sim.scheduler import microseconds

if TYPE_CHECKING:
    from trackproof_hil.rigs.stage import Stage


class _Damping(HeadFault):
    """Something that damps a head's systems in turn, and is over in `for_s`."""

    for_s: float = Field(0.3, ge=0.001, le=DURATION_MAX_S)

    def spells(self) -> Iterable[tuple[int, float, float]]:
        """A system, and from when until when it is damped, as shares of the whole time."""
        raise NotImplementedError

    def inject(self, stage: Stage, channel: int, index: int) -> Iterable[Undo]:
        systems, at = stage.world.heads[self.target][channel].sensor.stuck, stage.world.scheduler.at
        began_us = stage.world.scheduler.now_us

        def damp(system: int, until: float) -> None:
            at(began_us + microseconds(until * self.for_s), systems[system - 1].impose())

        for system, since, until in self.spells():
            at(began_us + microseconds(since * self.for_s), damp, system, until)
        return []


class HeadTouched(_Damping):
    system: int = Field(1, ge=1, le=2)
    both: bool = False

    def spells(self) -> Iterable[tuple[int, float, float]]:
        yield self.system, 0, 1
        if self.both:
            yield 3 - self.system, 1 / 3, 2 / 3


class PhantomCount(_Damping):
    system: int = Field(1, ge=1, le=2)
    axles: int = Field(1, ge=1, le=100)

    def spells(self) -> Iterable[tuple[int, float, float]]:
        phases = 4 * self.axles - 1
        for first in range(0, phases, 4):
            yield self.system, first / phases, (first + 2) / phases
            yield 3 - self.system, (first + 1) / phases, (first + 3) / phases


class Lever(Step):
    contact: Name
    to: Literal["normal", "reverse"]

    def check(self, context: Context) -> None:
        sticks = (section.stick for section in context.design.site.sections.values())
        known = [stick.contact for stick in sticks if stick and stick.contact]
        if not known:
            cause = 'no contact releases a stick; give a section stick = { contact = "NAME" }'
            raise context.error("contact", cause)
        context.require("contact", "stick's contact", self.contact, known)

    def perform(self, stage: Stage, index: int) -> None:
        reversed_ = stage.levers_reversed
        if self.to == "normal":
            for undo in reversed_.pop(self.contact, ()):
                undo()
        elif self.contact not in reversed_:
            poles = stage.world.extra_contacts[self.contact]
            reversed_[self.contact] = [pole.impose() for pole in poles]

    def describe(self) -> str:
        return f"lever {self.contact} is put to {self.to}"
