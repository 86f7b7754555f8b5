"""What joins the units to each other, and to their interlockings."""

from __future__ import annotations

from collections.abc import Sequence

from trackproof_profiles.design import Unit
from trackproof_profiles.wiring.model import UNIT_TCP, Line
from trackproof_profiles.wiring.port_file import port_entries
from trackproof_sim.condition import Condition
from trackproof_sim.lines.carrier import Carrier
from trackproof_sim.lines.stream import Pipe
from trackproof_sim.lines.wire import Cable, Wire
from trackproof_sim.scheduler import Scheduler

_SWITCH_US = 100  # What even the shortest way takes.
_RECONNECT_US = 100_000


class _Connection(Pipe):
    """One direction of a TCP link. Once it has been given up, a new one takes a while to make."""

    def __init__(self, scheduler: Scheduler, patience_ms: int, latency_us: int) -> None:
        super().__init__(scheduler, patience_ms * 1000, latency_us=latency_us)
        self._made_us = 0

    def send(self, frame: bytes) -> None:
        if self._scheduler.now_us >= self._made_us:
            super().send(frame)

    def _cut_changed(self) -> None:
        now_us = self._scheduler.now_us
        if not self.cut.holds and now_us - self._cut_us > self._give_up_us:
            self._made_us = now_us + _RECONNECT_US
        super()._cut_changed()


class Network:
    """Each line has a wire of its own each way, and on UDP each frame on a wire is one datagram."""

    def __init__(self, units: Sequence[Unit], scheduler: Scheduler, wire_time: bool) -> None:
        """A link to a unit that isn't among these leads nowhere."""
        # These two are by unit.
        self.carriers: list[dict[Line, Carrier]] = [{} for _ in units]
        self.interlocking_off = [Condition() for _ in units]
        self._units = units
        self._scheduler = scheduler
        self._wire_time = wire_time
        numbers = {unit.name: number for number, unit in enumerate(units)}
        for number, unit in enumerate(units):
            for line in unit.wiring.paths:
                self._join((number, line))
            for name, link in unit.wiring.links.items():
                other = numbers.get(name)
                for channel, line in enumerate(link.lines):
                    if other is None:
                        self._join((number, line))
                    elif number < other:
                        far = units[other].wiring.links[unit.name].lines[channel]
                        self._join((number, line), (other, far))

    def far_ends(self, unit: int) -> list[Cable]:
        """Each of its paths, as the interlocking has it: what is sent goes `from_channel`."""
        paths = self._units[unit].wiring.paths
        return [_turned(self.carriers[unit][line].cable) for line in paths]

    def wires(self) -> list[Wire]:
        carriers = (carrier for unit in self.carriers for carrier in unit.values())
        return list(dict.fromkeys(wire for carrier in carriers for wire in carrier.cable))

    def _join(self, *ends: tuple[int, Line]) -> None:
        """A wiring file speaks for one end only, so the worse of the two goes for both."""
        scheduler = self._scheduler
        latency_us = max(_SWITCH_US, *(line.latency_ms * 1000 for _, line in ends))
        patiences_ms = [
            port_entries(self._units[unit].wiring)[line.name]["patience_ms"]
            for unit, line in ends
            if line.kind == UNIT_TCP
        ]

        def wire() -> Wire:
            one_way_us = latency_us if self._wire_time else 0
            if patiences_ms:
                return _Connection(scheduler, min(patiences_ms), one_way_us)
            return Wire(scheduler, None, latency_us=one_way_us)

        cable = Cable(wire(), wire())
        for unit, line in ends:
            self.carriers[unit][line] = Carrier(scheduler, cable)
            cable = _turned(cable)


def _turned(cable: Cable) -> Cable:
    return Cable(cable.to_channel, cable.from_channel)
