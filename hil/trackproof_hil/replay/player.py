"""Plays one stretch on the virtual rig.

A channel tells of an input when it has evaluated it, so each is put in place a little before its
recorded time, and each silence begins a timeout before it was noticed.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from trackproof.channel.image import Image
from trackproof.link.frame import Framer
from trackproof.link.messages import STATUS, Row
from trackproof.supervisor import trace
from trackproof.vital import codes
from trackproof.vital.inputs import Timing
from trackproof_hil.replay import commands, metered, starting
from trackproof_hil.replay.inputs import Inputs
from trackproof_hil.replay.pace import Pace
from trackproof_hil.replay.stretches import Stop, Stretch
from trackproof_hil.replay.timeline import Comparison, Difference, Timelines, timelines
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.rigs.virtual import VirtualHost
from trackproof_hil.scenario.reader import read_scenario
from trackproof_hil.scenario.writer import scenario_text
from trackproof_profiles.design import Design
from trackproof_profiles.files.document import Document

_WARM_MS = 2000  # From power-up until every board answers.
_BOOT_MS = 100
_AGREEING_CYCLES = 2  # For the two ends of a block section, once both have asked.
_SETTLE_MS = 2000  # For a fault that was there from the start to be found again.


class _Host(VirtualHost):
    def __init__(self, stage: Stage, channel: int, inputs: Inputs) -> None:
        super().__init__(stage, 0, channel)
        self._attach = partial(inputs.attach, channel)

    def start(self) -> None:
        super().start()
        if self.firmware:
            self._attach(self.firmware)

    def order(self, section: int, kind: int) -> None:
        """As from the interlocking."""
        if self.firmware:
            self.firmware.evaluator.order(self.now_ms(), section, codes.INTERLOCKING, kind)


@dataclass
class Played:
    """Its times are the recording's."""

    stretch: Stretch
    states: Timelines
    differences: list[Difference]
    errors: list[tuple[int, str]]


class Player:
    def __init__(self, design: Design, stretch: Stretch) -> None:
        self._stretch = stretch
        self._image = image = Image(design.units[0].image)
        self._timing = timing = Timing(image.rows("timing")[0])
        self._sections = len(image.rows("sections"))
        delay_ms = max(row[3] for row in image.rows("sections"))
        self._warm_ms = _WARM_MS + 2 * timing.watchdog_ms + 10 * timing.cycle_ms
        lead_ms = self._warm_ms + delay_ms + timing.link_timeout_ms + 10 * timing.cycle_ms
        self._pace = Pace(stretch, image, lead_ms)
        text = scenario_text({"site": "", "duration_s": 60}, [])
        self._stage = stage = Stage(read_scenario(Document(Path("replay"), text), design), 0)
        stage.PLAYS_INTERLOCKINGS = False  # Its commands are recorded, and no state rests on it.
        self._scheduler = stage.world.scheduler
        self._inputs = Inputs(stage.world, image)
        self._statuses: list[Row] = []
        self._signers = [self._connect(channel) for channel in (0, 1)]
        self._hosts = [_Host(stage, channel, self._inputs) for channel in (0, 1)]
        stage.power_up(lambda _, channel: self._hosts[channel])

    def play(self) -> Played:
        stretch = self._stretch
        for row in stretch.levels:
            self._inputs.show(row)
        self._scheduler.at(self._warm_ms * 1000, self._bring_to_start)
        self._at(stretch.from_ms, self._timing.cycle_ms, self._inputs.take_over_outputs)
        self._schedule_inputs()
        self._begin_delays()
        self._schedule_commands()
        for stop in stretch.stops:
            self._schedule_stop(stop)
        self._scheduler.run_until(self._pace.played(stretch.until_ms) * 1000)
        states = timelines(self._statuses, stretch.stops, self._sections)
        rows = (row for row in (*stretch.levels, *stretch.rows) if row[2] == trace.STATUS)
        recorded = timelines(((*row[:2], *row[3:]) for row in rows), stretch.stops, self._sections)
        followed = metered.followed(self._image)
        states |= {key: spells for key, spells in recorded.items() if key[0] in followed}
        errors = [(self._pace.recorded(us // 1000), why) for us, why in self._stage.result.errors]
        return Played(stretch, states, self._compare(recorded, states), errors)

    def _compare(self, recorded: Timelines, replayed: Timelines) -> list[Difference]:
        stretch, timing = self._stretch, self._timing
        slack_ms = timing.link_timeout_ms + 4 * timing.cycle_ms
        comparison = Comparison(slack_ms, 4 * timing.cycle_ms, stretch.until_ms)
        unsure, settle_ms = starting.unsure(stretch), _SETTLE_MS + timing.discrepancy_ms
        found = (
            comparison.first(n, recorded, replayed, stretch.from_ms + settle_ms * (n in unsure))
            for n in range(self._sections)
        )
        return sorted(filter(None, found))

    def _at(self, at_ms: int, early_ms: int, action: Callable[..., object], *values: Any) -> None:
        self._scheduler.at((self._pace.played(at_ms) - early_ms) * 1000, action, *values)

    def _connect(self, channel: int) -> commands.Signer:
        world = self._stage.world
        cable = world.cables[0][world.design.units[0].wiring.consoles[channel]]
        signer = commands.Signer(self._image, channel, world.secrets, cable.to_channel.send)
        framer = Framer(self._image.digest)

        def hear(data: bytes) -> None:
            at_ms = self._pace.recorded(self._scheduler.now_us // 1000)
            for frame in framer.feed(data):
                signer.hear(frame)
                for event, *status in STATUS.unpack(frame.kind, frame.payload):
                    if said.get(status[0]) != (frame.session, event):
                        said[status[0]] = frame.session, event
                        self._statuses.append((at_ms, channel, *status))

        said: dict[int, tuple[int, int]] = {}
        cable.from_channel.sink = hear
        return signer

    def _bring_to_start(self) -> None:
        for channel, host in enumerate(self._hosts):
            if host.firmware:
                starting.bring_to_start(host.firmware.evaluator.sections, channel, self._stretch)

    def _begin_delays(self) -> None:
        for channel, host in enumerate(self._hosts):
            for number, section in enumerate(
                host.firmware.evaluator.sections if host.firmware else ()
            ):
                delay_ms = self._image.rows("sections")[number][3]
                began_ms = starting.delay_began_ms(self._stretch, channel, number, delay_ms)
                if began_ms is not None:
                    self._at(began_ms, self._timing.cycle_ms, starting.begin_delay, section)

    def _schedule_inputs(self) -> None:
        cycle_ms, timeout_ms = self._timing.cycle_ms, self._timing.link_timeout_ms
        for row in self._stretch.rows:
            if row[2] in (trace.HEAD, trace.BOARD, trace.STATUS) and row[4]:
                self._at(row[0], cycle_ms, self._inputs.show, row)
        ended: dict[tuple[int, str, int], int] = {}
        for channel, kind, number, from_ms, until_ms in self._stretch.silences():
            key = channel, kind, number
            begin_ms = from_ms - timeout_ms - cycle_ms
            if key in ended:  # One poll got through between the two.
                begin_ms = max(begin_ms, ended[key] + cycle_ms)
            self._at(begin_ms, 0, self._inputs.silence, *key, True)
            if until_ms is not None:
                # The two channels must each hear the other once, before either believes it.
                early_ms = cycle_ms * (3 if kind == trace.PARTNER else 1)
                ended[key] = max(until_ms - early_ms, from_ms - cycle_ms, begin_ms)
                self._at(ended[key], 0, self._inputs.silence, *key, False)

    def _schedule_commands(self) -> None:
        cycle_ms = self._timing.cycle_ms
        shared = {section for _, section in self._image.rows("shared_sections")}
        for row in commands.signed(self._stretch.rows, self._sections):
            at_ms, channel, _, section, role, kind, outcome = row
            signer, early_ms = self._signers[channel], commands.lead_ms(outcome, cycle_ms)
            if outcome == codes.OK and section in shared and kind not in commands.AT_ONE_END:
                early_ms += _AGREEING_CYCLES * cycle_ms
            if role == codes.INTERLOCKING:
                self._at(at_ms, early_ms, self._hosts[channel].order, section, kind)
            else:
                self._at(at_ms, early_ms + 2 * cycle_ms, signer.ask, section, role)
                self._at(at_ms, early_ms, signer.command, section, role, kind)
        agree = self._inputs.neighbours.agree
        for at_ms, section, kind in commands.agreed(self._stretch.rows, shared):
            self._at(at_ms, (_AGREEING_CYCLES + 1) * cycle_ms, agree, section, kind)
            self._at(at_ms, -2 * _AGREEING_CYCLES * cycle_ms, agree, section, 0)

    def _schedule_stop(self, stop: Stop) -> None:
        control = self._stage.channels[0][stop.channel]
        condition = control.dead if stop.restarted else control.frozen

        def begin() -> None:
            undo = condition.impose()
            if stop.until_ms is not None:
                self._at(stop.until_ms, _BOOT_MS * stop.restarted, undo)

        self._at(stop.from_ms, 0, begin)
