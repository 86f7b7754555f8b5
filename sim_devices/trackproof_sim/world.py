"""Everything outside the channels, built from a design and wired as it says."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from random import Random

from trackproof_profiles.design import Design
from trackproof_profiles.wiring.model import Line, Wiring
from trackproof_sim.condition import Condition
from trackproof_sim.equipment.board import IoBoard
from trackproof_sim.equipment.head import HeadUnit
from trackproof_sim.equipment.relay import Relay
from trackproof_sim.lines.terminals import Terminals
from trackproof_sim.lines.wire import Cable, Wire
from trackproof_sim.railway.railway import Railway
from trackproof_sim.scheduler import Scheduler
from trackproof_sim.sensors.track_relay import TrackContact
from trackproof_sim.sensors.wheel_sensor import WheelSensor

_CONSOLE_BAUD = 100_000_000  # It stands for a local socket.


class World:
    """Each list of devices here has channel A's, then channel B's."""

    def __init__(self, design: Design, seed: int) -> None:
        self.design = design
        self.scheduler = Scheduler()
        self.railway = Railway(design.site.layout, self.scheduler)
        self.heads: dict[str, list[HeadUnit]] = {}
        self.track_contacts: dict[str, list[TrackContact]] = {}
        self.extra_contacts: dict[str, list[Condition]] = {}  # Each holds while it is open.
        self.input_boards: dict[str, list[IoBoard]] = {}  # By track circuit or extra contact.
        self.outputs: dict[str, list[Relay]] = {}
        self.boards: tuple[list[IoBoard], list[IoBoard]] = ([], [])
        self.input_terminals = (Terminals(), Terminals())  # Between track relays and boards.
        self.output_terminals = (Terminals(), Terminals())  # Beyond the read-back.
        self.bridged = {name: Condition(self._rewired) for name in design.site.sections}
        self.rewiring_listeners: list[Callable[[], None]] = []  # Told of changes to the last two.
        for terminals in self.output_terminals:
            terminals.listeners.append(self._rewired)
        self._seed = seed
        self.cables = [self._equip(unit.wiring) for unit in design.units]  # For each unit.

    def random(self, purpose: str) -> Random:
        """A stream of its own for each purpose, so that one fault doesn't change another."""
        return Random(f"{self._seed} {purpose}")

    def contact_closed(self, section: str) -> bool:
        """What the interlocking sees: the two channels' contacts in series, as they are wired."""
        return self.bridged[section].holds or all(
            self.outputs[terminals.wire_at(section)][channel].closed
            for channel, terminals in enumerate(self.output_terminals)
        )

    def _rewired(self) -> None:
        for listener in self.rewiring_listeners:
            listener()

    def _is_made(self, section: str, channel: int, front: bool) -> bool:
        source = self.input_terminals[channel].wire_at(section)
        return self.track_contacts[source][channel].read() == front

    def _equip(self, wiring: Wiring) -> dict[Line, Cable]:
        site, scheduler = self.design.site, self.scheduler
        cables = {}
        for line in wiring.lines():
            baud = _CONSOLE_BAUD if line in wiring.consoles else line.baud
            cables[line] = Cable(Wire(scheduler, baud), Wire(scheduler, baud))
        from_a, to_a = cables[wiring.crosslink[0]]
        cables[wiring.crosslink[1]] = Cable(to_a, from_a)

        for name, decoders in wiring.heads.items():
            self.heads[name] = [
                HeadUnit(
                    decoder.identity,
                    WheelSensor(site, name, self.railway),
                    cables[decoder.line],
                    self.random(f"head {decoder.identity}"),
                )
                for decoder in decoders
            ]
        boards = {}
        watchdog_us, travel_us = site.timing.output_watchdog_ms * 1000, wiring.relay_drop_ms * 1000
        for board in wiring.boards():
            relays = [Relay(scheduler, watchdog_us, travel_us) for _ in range(board.relays)]
            boards[board] = IoBoard(board.address, board.inputs, relays, cables[board.line])
            boards[board].inputs[: board.relays] = [partial(_is_closed, each) for each in relays]
            self.boards[board.line.channel].append(boards[board])
        for name, pins in wiring.outputs.items():
            self.outputs[name] = [boards[pin.board].relays[pin.bit] for pin in pins]
        for name, pins in wiring.track_relays.items():
            spans, lag_us = self.design.extents[name].spans, site.sections[name].detect_ms * 1000
            contacts = [TrackContact(list(spans), lag_us, self.railway, scheduler) for _ in pins]
            self.track_contacts[name] = contacts
            self.input_boards[name] = [boards[pin.board] for pin in pins]
            for channel, pin in enumerate(pins):
                boards[pin.board].inputs[pin.bit] = partial(self._is_made, name, channel, pin.front)
        for name, pins in wiring.extra_contacts.items():
            self.extra_contacts[name] = [Condition() for _ in pins]
            self.input_boards[name] = [boards[pin.board] for pin in pins]
            for pin, opened in zip(pins, self.extra_contacts[name], strict=True):
                boards[pin.board].inputs[pin.bit] = partial(_is_whole, opened)
        return cables


def _is_closed(relay: Relay) -> bool:
    return relay.closed


def _is_whole(opened: Condition) -> bool:
    return not opened.holds
