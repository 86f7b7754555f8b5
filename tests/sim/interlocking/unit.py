"""A unit for the simulator to talk to: the real RaSTA and PDI, with statuses that a test sets."""

from functools import partial
from random import Random

from trackproof.link.rasta import Endpoint, Settings
from trackproof.link.sci import codes, pdi
from trackproof.link.sci.telegram import Telegram, decode, pad
from trackproof_sim.interlocking import Interlocking, Plan

VACANT = (codes.VACANT, codes.NO, codes.NO_FILLING, 255, 255, codes.BY_PASSING)
OCCUPIED = (codes.OCCUPIED, codes.YES, 4, 255, 255, codes.BY_PASSING)
NOT_PASSED = (codes.NOT_PASSED, codes.NO_DIRECTION)


def telegram(kind, *values, sender="TDS", to="EIL", checksum=b""):
    return Telegram(kind, pad(sender), pad(to), values, checksum).encode()


class Unit:
    def __init__(self, settings, version=1):
        self.endpoint = Endpoint(settings, partial(Random(1).getrandbits, 32))
        self.statuses = {
            "1T": (codes.STATUS, VACANT),
            "2T": (codes.STATUS, OCCUPIED),
            "H1": (codes.TDP_STATUS, NOT_PASSED),
        }
        self.pdi = pdi.Pdi(pad("TDS"), pad("EIL"), version, b"\xc0\xde", [pad("1T"), pad("2T")])
        self.pdi.set_ready(True)
        self.heard = []  # The kind and values of each telegram.
        self.deaf = False  # To telegrams, so that a test can answer them itself.

    def say(self, *messages):
        for message in messages:
            assert self.endpoint.send(message)

    def receive(self, now_ms, path, datagram):
        self._follow(self.endpoint.receive(now_ms, path, datagram))

    def poll(self, now_ms):
        if not self.endpoint.closure and self.endpoint.state == "closed":
            self.endpoint.open(now_ms)
        datagrams, messages = self.endpoint.poll(now_ms)
        self._follow(messages)
        return datagrams

    def _follow(self, messages):
        if not self.endpoint.up:
            self.pdi.disconnect()
            return
        if self.pdi.state == pdi.DISCONNECTED:
            self.pdi.connect()
        for message in messages:
            if len(message) >= 43:
                self.heard.append((decode(message).kind, *decode(message).values))
            if not self.deaf:
                self.say(*self.pdi.receive(message)[0])
            if self.pdi.state == pdi.INITIALISING:
                for name, status in self.statuses.items():
                    self.say(self.pdi.report(pad(name), *status))
                self.say(*self.pdi.complete())


class Pair:
    def __init__(self, client=True, version=1, start_ms=0, **plan):
        settings = Settings(1, 2) if client else Settings(2, 1)
        random32 = partial(Random(0).getrandbits, 32)
        self.eil = Interlocking(Plan(settings, "EIL", "TDS", **plan), random32)
        self.unit = Unit(settings.mirrored(), version)
        self.events = []
        self.eil.listeners.append(self.events.append)
        self.now_ms = start_ms
        self.paths = [0, 1]  # Those that work.

    def run(self, ms=200):
        for _ in range(ms // 20):
            self.now_ms = (self.now_ms + 20) % (1 << 30)
            for one, other in ((self.unit, self.eil), (self.eil, self.unit)):
                for datagram in one.poll(self.now_ms):
                    for path in self.paths:
                        other.receive(self.now_ms, path, datagram)
        return self

    def hear(self, *messages):
        """What follows when the unit says these."""
        self.events.clear()
        self.unit.say(*messages)
        return self.run(100)

    def told(self, kind):
        return [event.text for event in self.events if isinstance(event, kind)]
