"""One channel's half of a meter: the real meter firmware, between a probe and a line."""

from __future__ import annotations

from collections.abc import Callable
from random import Random

from trackproof.head.meter import Meter, MeterResponder
from trackproof.head.registers import RtuServer, TcpServer
from trackproof.link.mac import Key
from trackproof.link.ticks import MASK
from trackproof_profiles.wiring.model import TCP, Decoder
from trackproof_sim.condition import Condition
from trackproof_sim.lines.wire import Cable
from trackproof_sim.physics.base import Probe


class MeterUnit:
    def __init__(
        self, probe: Probe, cable: Cable, random: Random, decoder: Decoder, secret: bytes | None
    ) -> None:
        self.probe = probe
        self.cable = cable
        self.off = Condition(self._boot)
        self.stalled = Condition(self._stall)  # It answers, but samples no more until restarted.
        self._decoder = decoder
        self._key = Key(secret) if secret else None
        self._incarnation = random.randint(1, MASK)
        self.firmware: Meter
        self._answer: Callable[[bytes], list[bytes]]
        self._boot()
        cable.from_channel.sink = self._receive

    def _boot(self) -> None:
        self.firmware = self.probe.start()
        self._serve(self.firmware)
        if self.stalled.holds:
            self._stall()

    def _stall(self) -> None:
        if not self.stalled.holds:
            self._boot()
            return
        self.probe.sample()
        self.probe.start()  # What nobody reads takes the samples from now on.

    def _serve(self, meter: Meter) -> None:
        decoder = self._decoder
        self._incarnation = self._incarnation % MASK + 1
        responder = MeterResponder(meter, decoder.identity, self._incarnation, self._key)
        self._answer = responder.receive
        if decoder.address:
            server = TcpServer if decoder.line.kind == TCP else RtuServer
            self._answer = server(responder, decoder.address).receive

    def _receive(self, data: bytes) -> None:
        if not self.off.holds:
            if not self.stalled.holds:
                self.probe.sample()
            for report in self._answer(data):
                self.cable.to_channel.send(report)
