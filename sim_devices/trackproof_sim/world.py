"""Everything outside the channels, built from a design and wired as it says."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from random import Random
from typing import TYPE_CHECKING

from trackproof.link.mac import Key
from trackproof.link.messages import LINK_KEY, head_secret
from trackproof_profiles.boards.model import SIMULATED
from trackproof_profiles.design import Design
from trackproof_profiles.wiring.model import PHANTOM, Board, Line, Pin, Pins, Wiring
from trackproof_sim.condition import Condition
from trackproof_sim.equipment.board import IoBoard
from trackproof_sim.equipment.circuits import LampCircuit, OutputCircuits
from trackproof_sim.equipment.head import HeadUnit
from trackproof_sim.equipment.logic_terminals import LogicTerminals
from trackproof_sim.equipment.makers import make_twin
from trackproof_sim.equipment.meter import MeterUnit
from trackproof_sim.equipment.pins import PinTwin
from trackproof_sim.equipment.relay import Relay
from trackproof_sim.lines.carrier import Carrier
from trackproof_sim.lines.laying import lay_lines
from trackproof_sim.lines.terminals import Terminals
from trackproof_sim.physics.ballast import Ballast
from trackproof_sim.physics.models import Models
from trackproof_sim.physics.truth import Truth
from trackproof_sim.plant.plant import Plant
from trackproof_sim.railway.railway import Railway
from trackproof_sim.scheduler import Scheduler
from trackproof_sim.sensors.track_relay import TrackContact
from trackproof_sim.sensors.wheel_sensor import WheelSensor

if TYPE_CHECKING:
    from trackproof_sim.physics.predictor import Approaches

_KEYS = (1, 2, LINK_KEY)  # The signaller's, the technician's, and the one for heads on a network.
_TRANSISTOR_US = 2000  # A board's test bit then just misses a quick read, which is the worst case.
_SIZE_MAX = 32  # A board that can have more terminals is a coupler, fitted with what it needs.


class World:
    """Each list of devices here has channel A's, then channel B's."""

    def __init__(
        self,
        design: Design,
        seed: int,
        secrets: dict[int, bytes] | None = None,
        wire_time: bool = True,
    ) -> None:
        """`secrets` are a real unit's keys. Lines that are real ports need no `wire_time`."""
        self.design = design
        self.scheduler = Scheduler()
        self.railway = Railway(design.site.layout, self.scheduler)
        self.heads: dict[str, list[HeadUnit]] = {}
        self.meters: dict[str, list[MeterUnit]] = {}
        self.physics = Models(self)
        self.ballast: dict[str, Ballast] = {}  # These two are by section, where it is modelled.
        self.truths: dict[str, Truth] = {}
        self.approaches: dict[str, Approaches] = {}  # By predictor.
        self.track_contacts: dict[str, list[TrackContact]] = {}
        self.existing: dict[str, list[TrackContact]] = {}  # The relays that a shadow watches.
        self.extra_contacts: dict[str, list[Condition]] = {}  # Each holds while it is open.
        self.buttons: dict[str, list[Condition]] = {}  # Each holds while it is pressed.
        self.keys: dict[str, list[Condition]] = {}  # Each holds while it is on.
        self.logic = LogicTerminals()
        self.lamps: dict[str, LampCircuit] = {}
        self.boards: tuple[list[IoBoard], list[IoBoard]] = ([], [])
        self.input_boards: dict[str, list[IoBoard]] = {}  # By track circuit, contact or input.
        self.wired_boards: dict[Board, IoBoard] = {}
        self.input_terminals = (Terminals(), Terminals())  # Between track relays and boards.
        self.circuits = OutputCircuits(design.site.sections, self.scheduler)
        self.outputs = self.circuits.relays
        self.interlocking = self.circuits.interlocking
        self._seed = seed
        self._wire_time = wire_time
        self.secrets = secrets or {n: self.random(f"key {n}").randbytes(32) for n in _KEYS}
        # These two are for each unit. A cable here is the channel's end of its line.
        self.carriers = [self._equip(unit.wiring) for unit in design.units]
        self.cables = [{line: each.cable for line, each in unit.items()} for unit in self.carriers]
        self.plant = Plant(self)

    def random(self, purpose: str) -> Random:
        """A stream of its own for each purpose, so that one fault doesn't change another."""
        return Random(f"{self._seed} {purpose}")

    def contact_closed(self, section: str) -> bool:
        """What the interlocking sees: the two channels' contacts in series, as they are wired."""
        return self.circuits.closed(section)

    def lamp_lit(self, name: str) -> bool:
        return self.lamps[name].lit

    def collisions(self) -> dict[str, int]:
        """How many transmissions have been garbled, on each line that has had any."""
        lines = (pair for unit in self.carriers for pair in unit.items())
        return {line.name: carrier.collisions for line, carrier in lines if carrier.collisions}

    def _equip(self, wiring: Wiring) -> dict[Line, Carrier]:
        carriers = lay_lines(wiring, self.scheduler, self.random, self._wire_time)
        self._fit_heads(wiring, carriers)
        self._fit_meters(wiring, carriers)
        for board in wiring.boards():
            self._fit_board(board, wiring, carriers[board.line])
        self._wire_outputs(wiring)
        self._wire_inputs(wiring)
        self._wire_logic(wiring)
        for board in wiring.boards():
            self.wired_boards[board].twin.sense()
        return carriers

    def _fit_heads(self, wiring: Wiring, carriers: dict[Line, Carrier]) -> None:
        for name, decoders in wiring.heads.items():
            self.heads[name] = [
                HeadUnit(
                    decoder.identity,
                    WheelSensor(self.design.site, name, self.railway, wiring.sensors.get(name)),
                    carriers[decoder.line].attach(timed_by_silence=bool(decoder.address)),
                    self.random(f"head {decoder.identity}"),
                    decoder,
                    self._head_secret(decoder.identity) if decoder.keyed else None,
                )
                for decoder in decoders
            ]

    def _fit_meters(self, wiring: Wiring, carriers: dict[Line, Carrier]) -> None:
        readers = self.design.site.meters()
        for name, halves in wiring.meters.items():
            self.meters[name] = [
                MeterUnit(
                    self.physics.of(readers[name][0]).probe(name, channel),
                    carriers[half.line].attach(timed_by_silence=bool(half.address)),
                    self.random(f"meter {half.identity}"),
                    half,
                    self._head_secret(half.identity) if half.keyed else None,
                )
                for channel, half in enumerate(halves)
            ]

    def _head_secret(self, identity: int) -> bytes:
        return head_secret(Key(self.secrets[LINK_KEY]), identity)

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
        watchdog_ms = self.design.site.timing.output_watchdog_ms
        twin = make_twin(profile, self.scheduler, watchdog_ms, travel_ms)
        plain = {test.output.bit for test in wiring.test_bits if test.output.board == board}
        for bit in plain:
            twin.relays[bit].travel_us = 0 if isinstance(twin, PinTwin) else _TRANSISTOR_US
        if isinstance(twin, PinTwin):
            twin.connect({p.bit for p in wiring.output_pins() if p.board == board} - plain, plain)
        if line.kind == PHANTOM:
            for bit, relay in enumerate(twin.relays[: len(twin.inputs)]):
                twin.inputs[bit] = partial(_is_closed, relay)
        cable = carrier.attach(timed_by_silence=True)
        self.wired_boards[board] = IoBoard(twin, board.address, cable, self.scheduler, line)
        self.boards[line.channel].append(self.wired_boards[board])

    def _wire_outputs(self, wiring: Wiring) -> None:
        for name, pins in wiring.outputs.items():
            self.circuits.connect(name, self._relays(pins))
            if any(pin.board.line.kind == PHANTOM for pin in pins):
                self.circuits.phantoms.add(name)
        for name, pins in wiring.read_backs.items():
            for pin, relay in zip(pins, self.outputs[name], strict=True):
                self._read_relay(pin, relay)
        for name, pins in wiring.interlocking.items():
            relay = self.circuits.feed_relay(name)
            for pin in pins:
                self._read_relay(pin, relay)
        for test in wiring.test_bits:
            self._read_relay(test.input, *self._relays([test.output]))
        for name, lamp in wiring.lamps.items():
            self.lamps[name] = LampCircuit(lamp.section, self._relays(lamp.pins), lamp.in_series)

    def _wire_inputs(self, wiring: Wiring) -> None:
        for name, pins in (wiring.track_relays | wiring.extra_contacts).items():
            self.input_boards[name] = [self.wired_boards[pin.board] for pin in pins]
        for name in wiring.track_relays:
            modelled = self.design.site.sections[name].details is not None
            relay = self.physics.of(name).relay if modelled else self._track_relay
            self.track_contacts[name] = relay(name)
        for name, pins in wiring.track_relays.items():
            for channel, pin in enumerate(pins):
                self._read_track_relay(pin, name, channel)
                moved = partial(self._tell_filters, wiring, name, channel)
                self.track_contacts[name][channel].move_listeners.append(moved)
        for name, pins in wiring.existing.items():
            self.existing[name] = self._track_relay(name)
            for pin, contact in zip(pins, self.existing[name], strict=True):
                self._read(pin, contact.says_up, contact.move_listeners)
        for name, pins in wiring.extra_contacts.items():
            self.extra_contacts[name] = self._switch(pins, False)
        for name, pins in wiring.keys.items():
            self.keys[name] = self._switch(pins, True)
        for name, button in wiring.buttons.items():
            self.buttons[name] = self._switch(button.pins, True)

    def _wire_logic(self, wiring: Wiring) -> None:
        for name, pins in wiring.logic_inputs.items():
            self.input_boards[name] = [self.wired_boards[pin.board] for pin in pins]
            told = self.logic.add_input(name)
            for channel, pin in enumerate(pins):
                self._read(pin, partial(self.logic.pole_closed, name, channel), told)
        for name, pins in wiring.logic_outputs.items():
            relays = self._relays(pins)
            self.logic.add_output(name, relays, pins[0].board.line.kind == PHANTOM)
            for pin, relay in zip(wiring.logic_read_backs[name], relays, strict=True):
                self._read_relay(pin, relay)

    def _track_relay(self, section: str) -> list[TrackContact]:
        spans = self.design.extents[section].spans
        lag_us = self.design.site.sections[section].detect_ms * 1000
        return [TrackContact(list(spans), lag_us, self.railway, self.scheduler) for _ in range(2)]

    def _switch(self, pins: Pins, holds_up: bool) -> list[Condition]:
        poles = [Condition() for _ in pins]
        for pin, pole in zip(pins, poles, strict=True):
            self._read(pin, partial(_holds, pole, holds_up), pole.listeners)
        return poles

    def _relays(self, pins: Pins | list[Pin]) -> list[Relay]:
        return [self.wired_boards[pin.board].twin.relays[pin.bit] for pin in pins]

    def _read(self, pin: Pin, is_up: Callable[[], bool], told: list[Callable[[], None]]) -> None:
        """Wires a contact to an input. Those in `told` are called whenever it moves."""
        twin = self.wired_boards[pin.board].twin
        twin.inputs[pin.bit] = is_up if pin.front else lambda: not is_up()
        told.append(twin.sense)

    def _read_relay(self, pin: Pin, relay: Relay) -> None:
        self._read(pin, partial(_is_closed, relay), relay.listeners)

    def _read_track_relay(self, pin: Pin, section: str, channel: int) -> None:
        terminals = self.input_terminals[channel]
        # A filter samples all the time, so a bounce that it meets need never reach the channel.
        ask = TrackContact.says_up if pin.board.profile.input_lag_ms else TrackContact.read

        def is_up() -> bool:
            return ask(self.track_contacts[terminals.wire_at(section)][channel])

        self._read(pin, is_up, terminals.listeners)

    def _tell_filters(self, wiring: Wiring, section: str, channel: int) -> None:
        """A track relay's contact has moved, which the board at the end of its wire may filter."""
        terminal = self.input_terminals[channel].terminal_of(section)
        board = wiring.track_relays[terminal][channel].board
        if board.profile.input_lag_ms:
            self.wired_boards[board].twin.sense()


def _is_closed(relay: Relay) -> bool:
    return relay.closed


def _holds(condition: Condition, wanted: bool) -> bool:
    return condition.holds == wanted
