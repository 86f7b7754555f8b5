"""A Modbus TCP connection. A cut loses nothing at first: what was sent comes late instead."""

from __future__ import annotations

from trackproof_profiles.wiring.model import Line
from trackproof_sim.lines.carrier import Carrier
from trackproof_sim.lines.wire import Cable, Wire
from trackproof_sim.scheduler import Scheduler

_HEADER = 6  # Up to the end of the length.
_LENGTH_MAX = 254


class Pipe(Wire):
    def __init__(
        self, scheduler: Scheduler, give_up_us: int, baud: int | None = None, latency_us: int = 0
    ) -> None:
        super().__init__(scheduler, baud, latency_us=latency_us)
        self._held: list[bytes] = []
        self._cut_us = 0
        self._give_up_us = give_up_us

    def send(self, frame: bytes) -> None:
        super().send(frame)
        if self.cut.holds and self._scheduler.now_us - self._cut_us <= self._give_up_us:
            self._held.append(frame)

    def _cut_changed(self) -> None:
        super()._cut_changed()
        held, self._held = self._held, []
        if self.cut.holds:
            self._cut_us = self._scheduler.now_us
        elif self._scheduler.now_us - self._cut_us <= self._give_up_us:
            for frame in held:
                self.carry(frame)


class Stream(Carrier):
    """Each device is handed every whole request, and answers those for its own unit."""

    def __init__(self, scheduler: Scheduler, line: Line, patience_ms: int) -> None:
        """After a longer cut than `patience_ms`, the channel's port has reset the connection."""
        self._give_up_us = patience_ms * 1000
        one_way_us = line.latency_ms * 500
        pipes = (Pipe(scheduler, self._give_up_us, line.baud, one_way_us) for _ in range(2))
        super().__init__(scheduler, Cable(*pipes))
        self._devices: list[Cable] = []
        self._rest = b""
        self.cable.from_channel.sink = self._arrive

    def attach(self, timed_by_silence: bool = False) -> Cable:
        cable = Cable(*(Pipe(self._scheduler, self._give_up_us) for _ in range(2)))
        cable.to_channel.sink = self.cable.to_channel.send
        self._devices.append(cable)
        return cable

    def _arrive(self, data: bytes) -> None:
        self._rest += data
        while len(self._rest) >= _HEADER:
            length = int.from_bytes(self._rest[4:_HEADER])
            if self._rest[2:4] != b"\0\0" or not 2 <= length <= _LENGTH_MAX:
                self._rest = b""  # A server hangs up on what isn't Modbus.
            elif len(self._rest) < _HEADER + length:
                return
            else:
                request, self._rest = self._rest[: _HEADER + length], self._rest[_HEADER + length :]
                for device in self._devices:
                    device.from_channel.send(request)
