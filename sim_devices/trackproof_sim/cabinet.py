"""One unit's lines, and all that is on them, fitted and wired as its wiring says."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from random import Random
from typing import TYPE_CHECKING

from trackproof.link.mac import Key
from trackproof.link.messages import LINK_KEY, head_secret
from trackproof_profiles.boards.model import SIMULATED
from trackproof_profiles.wiring.model import PHANTOM, Board, Pin, Pins, Wiring
from trackproof_sim.condition import Condition
from trackproof_sim.equipment.board import IoBoard
from trackproof_sim.equipment.circuits import LampCircuit, OutputCircuits
from trackproof_sim.equipment.head import HeadUnit
from trackproof_sim.equipment.makers import make_twin
from trackproof_sim.equipment.meter import MeterUnit
from trackproof_sim.equipment.pins import PinTwin
from trackproof_sim.equipment.relay import Relay
from trackproof_sim.lines.carrier import Carrier
from trackproof_sim.lines.laying import lay_lines
from trackproof_sim.sensors.track_relay import TrackContact
from trackproof_sim.sensors.wheel_sensor import WheelSensor

if TYPE_CHECKING:
    from trackproof_sim.world import World

_TRANSISTOR_US = 2000  # A board's test bit then just misses a quick read, which is the worst case.
_SIZE_MAX = 32  # A board that can have more terminals is a coupler, fitted with what it needs.


class Cabinet:
    """It keeps what two units may both have: lines, boards and outputs. Whatever has a name of its
    own in the site goes into the world's tables."""

    def __init__(self, world: World, number: int, wire_time: bool) -> None:
        unit = world.design.units[number]
        wiring = unit.wiring
        self.name = unit.name
        self.boards: tuple[list[IoBoard], list[IoBoard]] = ([], [])  # By channel.
        self._boards = world.wired_boards
        self.circuits = OutputCircuits(wiring.outputs, world.scheduler)
        self._world = world
        laid = world.network.carriers[number]
        self.carriers = lay_lines(wiring, world.scheduler, self._random, wire_time, laid)
        self._fit_heads(wiring)
        self._fit_meters(wiring)
        for board in wiring.boards():
            self._fit_board(board, wiring, self.carriers[board.line])
        self._wire_outputs(wiring)
        self._wire_inputs(wiring)
        self._wire_logic(wiring)
        for board in wiring.boards():
            self._boards[board].twin.sense()

    def label(self, part: str) -> str:
        """Tells one of its parts from another unit's of the same name."""
        return f"{part} of {self.name}" if self.name else part

    def _random(self, purpose: str) -> Random:
        return self._world.random(self.label(purpose))

    def _fit_heads(self, wiring: Wiring) -> None:
        for name, decoders in wiring.heads.items():
            self._world.heads[name] = [
                HeadUnit(
                    decoder.identity,
                    WheelSensor(
                        self._world.design.site, name, self._world.railway, wiring.sensors.get(name)
                    ),
                    self.carriers[decoder.line].attach(timed_by_silence=bool(decoder.address)),
                    self._world.random(f"head {decoder.identity}"),
                    decoder,
                    self._head_secret(decoder.identity) if decoder.keyed else None,
                )
                for decoder in decoders
            ]

    def _fit_meters(self, wiring: Wiring) -> None:
        readers = self._world.design.site.meters()
        for name, halves in wiring.meters.items():
            self._world.meters[name] = [
                MeterUnit(
                    self._world.physics.of(readers[name][0]).probe(name, channel),
                    self.carriers[half.line].attach(timed_by_silence=bool(half.address)),
                    self._world.random(f"meter {half.identity}"),
                    half,
                    self._head_secret(half.identity) if half.keyed else None,
                )
                for channel, half in enumerate(halves)
            ]

    def _head_secret(self, identity: int) -> bytes:
        return head_secret(Key(self._world.secrets[LINK_KEY]), identity)

    def _fit_board(self, board: Board, wiring: Wiring, carrier: Carrier) -> None:
        profile, line = board.profile, board.line
        if profile.name == SIMULATED.name:
            profile = replace(profile, inputs=board.inputs, outputs=board.relays)
        elif max(profile.inputs, profile.outputs) > _SIZE_MAX:
            inputs, outputs = (-(-max(1, used) // 16) * 16 for used in (board.inputs, board.relays))
            profile = replace(
                profile, inputs=min(inputs, profile.inputs), outputs=min(outputs, profile.outputs)
            )
        travel_ms = 0 if line.kind == PHANTOM else wiring.relay_drop_ms
        watchdog_ms = self._world.design.site.timing.output_watchdog_ms
        twin = make_twin(profile, self._world.scheduler, watchdog_ms, travel_ms)
        plain = {test.output.bit for test in wiring.test_bits if test.output.board == board}
        for bit in plain:
            twin.relays[bit].travel_us = 0 if isinstance(twin, PinTwin) else _TRANSISTOR_US
        if isinstance(twin, PinTwin):
            twin.connect({p.bit for p in wiring.output_pins() if p.board == board} - plain, plain)
        if line.kind == PHANTOM:
            for bit, relay in enumerate(twin.relays[: len(twin.inputs)]):
                twin.inputs[bit] = partial(_is_closed, relay)
        cable = carrier.attach(timed_by_silence=True)
        self._boards[board] = IoBoard(twin, board.address, cable, self._world.scheduler, line)
        self.boards[line.channel].append(self._boards[board])

    def _wire_outputs(self, wiring: Wiring) -> None:
        for name, pins in wiring.outputs.items():
            self.circuits.connect(name, self._relays(pins))
            if any(pin.board.line.kind == PHANTOM for pin in pins):
                self.circuits.phantoms.add(name)
        for name, pins in wiring.read_backs.items():
            for pin, relay in zip(pins, self.circuits.relays[name], strict=True):
                self._read_relay(pin, relay)
        for name, pins in wiring.interlocking.items():
            relay = self.circuits.feed_relay(name)
            for pin in pins:
                self._read_relay(pin, relay)
        for test in wiring.test_bits:
            self._read_relay(test.input, *self._relays([test.output]))
        for name, lamp in wiring.lamps.items():
            self._world.lamps[name] = LampCircuit(
                lamp.section, self._relays(lamp.pins), lamp.in_series
            )

    def _wire_inputs(self, wiring: Wiring) -> None:
        for name, pins in (wiring.track_relays | wiring.extra_contacts).items():
            self._world.input_boards[name] = [self._boards[pin.board] for pin in pins]
        for name in wiring.track_relays:
            modelled = self._world.design.site.sections[name].details is not None
            relay = self._world.physics.of(name).relay if modelled else self._track_relay
            self._world.track_contacts[name] = relay(name)
        for name, pins in wiring.track_relays.items():
            for channel, pin in enumerate(pins):
                self._read_track_relay(pin, name, channel)
                moved = partial(self._tell_filters, wiring, name, channel)
                self._world.track_contacts[name][channel].move_listeners.append(moved)
        for name, pins in wiring.existing.items():
            self._world.existing[name] = self._track_relay(name)
            for pin, contact in zip(pins, self._world.existing[name], strict=True):
                self._read(pin, contact.says_up, contact.move_listeners)
        for name, pins in wiring.extra_contacts.items():
            self._world.extra_contacts[name] = self._switch(pins, False)
        for name, pins in wiring.keys.items():
            self._world.keys[name] = self._switch(pins, True)
        for name, button in wiring.buttons.items():
            self._world.buttons[name] = self._switch(button.pins, True)

    def _wire_logic(self, wiring: Wiring) -> None:
        for name, pins in wiring.logic_inputs.items():
            self._world.input_boards[name] = [self._boards[pin.board] for pin in pins]
            told = self._world.logic.add_input(name)
            for channel, pin in enumerate(pins):
                self._read(pin, partial(self._world.logic.pole_closed, name, channel), told)
        for name, pins in wiring.logic_outputs.items():
            relays = self._relays(pins)
            self._world.logic.add_output(name, relays, pins[0].board.line.kind == PHANTOM)
            for pin, relay in zip(wiring.logic_read_backs[name], relays, strict=True):
                self._read_relay(pin, relay)

    def _track_relay(self, section: str) -> list[TrackContact]:
        spans = self._world.design.extents[section].spans
        lag_us = self._world.design.site.sections[section].detect_ms * 1000
        return [
            TrackContact(list(spans), lag_us, self._world.railway, self._world.scheduler)
            for _ in range(2)
        ]

    def _switch(self, pins: Pins, holds_up: bool) -> list[Condition]:
        poles = [Condition() for _ in pins]
        for pin, pole in zip(pins, poles, strict=True):
            self._read(pin, partial(_holds, pole, holds_up), pole.listeners)
        return poles

    def _relays(self, pins: Pins | list[Pin]) -> list[Relay]:
        return [self._boards[pin.board].twin.relays[pin.bit] for pin in pins]

    def _read(self, pin: Pin, is_up: Callable[[], bool], told: list[Callable[[], None]]) -> None:
        """Wires a contact to an input. Those in `told` are called whenever it moves."""
        twin = self._boards[pin.board].twin
        twin.inputs[pin.bit] = is_up if pin.front else lambda: not is_up()
        told.append(twin.sense)

    def _read_relay(self, pin: Pin, relay: Relay) -> None:
        self._read(pin, partial(_is_closed, relay), relay.listeners)

    def _read_track_relay(self, pin: Pin, section: str, channel: int) -> None:
        terminals = self._world.input_terminals[channel]
        # A filter samples all the time, so a bounce that it meets need never reach the channel.
        ask = TrackContact.says_up if pin.board.profile.input_lag_ms else TrackContact.read

        def is_up() -> bool:
            return ask(self._world.track_contacts[terminals.wire_at(section)][channel])

        self._read(pin, is_up, terminals.listeners)

    def _tell_filters(self, wiring: Wiring, section: str, channel: int) -> None:
        """A track relay's contact has moved, which the board at the end of its wire may filter."""
        terminal = self._world.input_terminals[channel].terminal_of(section)
        board = wiring.track_relays[terminal][channel].board
        if board.profile.input_lag_ms:
            self._boards[board].twin.sense()


def _is_closed(relay: Relay) -> bool:
    return relay.closed


def _holds(condition: Condition, wanted: bool) -> bool:
    return condition.holds == wanted
