"""The unit, a step at a time: the events happen, channel A takes its turn, and then channel B.

Most runs differ in one channel only, so each turn is worked out once and remembered. The parts of
a state are therefore numbers, which stand for values in the model's numberings.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from trackproof.vital import codes
from trackproof.vital.output import RENEW
from trackproof_hil.assurance.proofs.outcome import ViolationError
from trackproof_hil.assurance.proofs.unit import claims, events, oracle, site
from trackproof_hil.assurance.proofs.unit.bounds import Bounds
from trackproof_hil.assurance.proofs.unit.events import Command, Event, Weather, World
from trackproof_hil.assurance.proofs.unit.firmware import Firmware, Numbering
from trackproof_hil.assurance.proofs.unit.lines import ON_TIME, Message
from trackproof_hil.assurance.proofs.unit.railway import Railway
from trackproof_hil.assurance.proofs.unit.side import Side, Turn, View, boot, take_turn

_SETTLING_STEPS = 7  # Enough for the self-test and a quiet second, or for a reset to clear.


class State(NamedTuple):
    world: int
    weather: Weather
    a: int
    b: int
    message: int  # B's latest, which A has yet to hear.
    blameless: bool  # Nothing has gone wrong but reports, since every section was clear.


class Choice(NamedTuple):
    event: Event
    fates: tuple[tuple[int, ...], tuple[int, ...]]  # By channel.
    weather: Weather  # Afterwards.


class Unit:
    def __init__(self, bounds: Bounds, firmware: Firmware) -> None:
        self._bounds = bounds
        self._firmware = firmware
        self._worlds = Numbering[World]()
        self._views = Numbering[View]()
        self._sides = Numbering[Side]()
        self._messages = Numbering[Message | None]()
        self._goals: tuple[set[str], set[str]] = (set(), set())
        self._events = cache(self._find_events)
        self._happen = cache(self._work_out_event)
        self._prospects = cache(self._find_prospects)
        self._turn = cache(self._work_out_turn)

    @property
    def reached(self) -> set[str]:
        return self._goals[0] & self._goals[1]

    def forget_turns(self) -> None:
        self._turn.cache_clear()
        for goals in self._goals:
            goals.clear()

    def power_up(self) -> State:
        bounds = self._bounds
        world = World(Railway.at_first(bounds), 0, 0, 0, len(bounds.spans))
        a, b = (self._sides.number(boot(self._firmware, bounds, index)) for index in (0, 1))
        return State(
            self._worlds.number(world), Weather(0, 0), a, b, self._messages.number(None), False
        )

    def opening(self) -> list[Choice]:
        """The steps from power-up to where the search begins."""
        bounds = self._bounds
        script = [Event()] * _SETTLING_STEPS
        if bounds.opening:
            sections = range(len(bounds.spans))
            script += [Event(command=Command.proper(at, bounds.opening)) for at in sections]
            script += [Event()] * _SETTLING_STEPS
        on_time = (ON_TIME,) * (bounds.sections + 1 + (not bounds.circuits))
        return [Choice(event, (on_time, on_time), Weather(0, 0)) for event in script]

    def start(self) -> State:
        bounds = self._bounds
        state = self.power_up()
        for choice in self.opening():
            state = self.step(state, choice)
        self.forget_turns()  # The opening meets no goal.
        railway = self._worlds.values[state.world].railway
        world = World(railway, bounds.moves, bounds.mishaps, bounds.restarts, bounds.commands)
        return state._replace(
            world=self._worlds.number(world),
            weather=Weather(bounds.upsets, bounds.links),
            blameless=bounds.circuits or bounds.opening == codes.UNCONDITIONAL,
        )

    def choices(self, state: State) -> Iterator[Choice]:
        fates_a, waiting_a = self._prospects(state.a)
        fates_b, waiting_b = self._prospects(state.b)
        links = len(fates_a)
        ways = [
            ((fates[:links], fates[links:]), weather)
            for fates, weather in events.deliveries(fates_a + fates_b, state.weather)
        ]
        for event in self._events(state.world, waiting_a or waiting_b):
            for fates, weather in ways:
                yield Choice(event, fates, weather)

    def step(self, state: State, choice: Choice) -> State:
        event, fates, weather = choice
        world, view_a, view_b, harmless = self._happen(state.world, event)
        a, message, turn_a, groundless_a = self._turn(state.a, view_a, fates[0], state.message)
        b, message, turn_b, groundless_b = self._turn(state.b, view_b, fates[1], message)
        after = State(world, weather, a, b, message, state.blameless and harmless)
        if after.blameless and (groundless_a or groundless_b):
            raise ViolationError(claims.SKEW, groundless_a or groundless_b)
        if after == state and not any(fates[0] + fates[1]):
            _check_at_rest((turn_a, turn_b), state.blameless)
        return after

    def _find_events(self, world: int, waiting: bool) -> list[Event]:
        return events.events(self._worlds.values[world], self._bounds, waiting)

    def _work_out_event(self, world: int, event: Event) -> tuple[int, int, int, bool]:
        after, view_a, view_b = events.happen(self._worlds.values[world], event, self._bounds)
        harmless = not (event.restart or event.command or (event.move and event.move.is_mishap))
        views = self._views
        return self._worlds.number(after), views.number(view_a), views.number(view_b), harmless

    def _find_prospects(self, number: int) -> tuple[tuple[tuple[int, ...], ...], bool]:
        """The fates that each of a side's links may have, and whether it awaits a second person."""
        side = self._sides.values[number]
        silence = self._bounds.silence
        fates = [line.fates(silence) for line in side.lines]
        fates.append(side.cross_link.fates(silence))
        return tuple(fates), any(duty.people for duty in side.duties)

    def _work_out_turn(
        self, side: int, view: int, fates: tuple[int, ...], sent: int
    ) -> tuple[int, int, Turn, str]:
        turn = take_turn(
            self._firmware,
            self._bounds,
            self._sides.values[side],
            self._views.values[view],
            fates,
            self._messages.values[sent],
        )
        self._goals[turn.side.channel].update(turn.goals)
        after, message = self._sides.number(turn.side), self._messages.number(turn.message)
        return after, message, turn, _groundless(turn)


def _groundless(turn: Turn) -> str:
    """Names a section that is disturbed although the oracle asks for no reset, if there is one."""
    for duty, verdict in zip(turn.side.duties, turn.message.verdicts, strict=True):
        if verdict.state == codes.DISTURBED and duty.owed == oracle.NOTHING:
            channel = site.CHANNELS[turn.side.channel]
            return f"{site.SECTIONS[verdict.section]}: channel {channel} says disturbed."
    return ""


def _check_at_rest(turns: tuple[Turn, Turn], blameless: bool) -> None:
    """For a state that a step with no event leaves as it is."""
    for at, name in enumerate(site.SECTIONS[: len(turns[0].relays)]):
        verdicts = [turn.message.verdicts[at] for turn in turns]
        barred = any(any(turn.side.duties[at].bars) for turn in turns)
        if blameless and not barred and any(turn.relays[at] != RENEW for turn in turns):
            raise ViolationError(claims.AT_REST, f"{name} is empty, but never clears.")
        differ = verdicts[0].axles != verdicts[1].axles
        if differ and any(verdict.state != codes.DISTURBED for verdict in verdicts):
            raise ViolationError(claims.AT_REST, f"{name} has two counts, but is not disturbed.")
