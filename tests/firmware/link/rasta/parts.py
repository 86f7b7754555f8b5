"""A scripted peer for one connection, and two endpoints on a network that a test controls."""

from struct import pack, unpack

from trackproof.link.rasta import Endpoint, Settings
from trackproof.link.rasta import pdu as kinds
from trackproof.link.rasta.connection import Connection
from trackproof.link.rasta.pdu import Pdu

MASK32 = kinds.MASK32
BODIES = {
    kinds.CONN_REQ: kinds.connection_body("0303", 20),
    kinds.CONN_RESP: kinds.connection_body("0303", 20),
    kinds.DISC_REQ: pack("<HH", 9, 0),
    kinds.DATA: kinds.data_body(b"theirs"),
    kinds.RETR_DATA: kinds.data_body(b"theirs"),
}


def word(pdu):
    """Its kind's name, or as "D4" for a DiscReq with reason 4."""
    if pdu.kind == kinds.DISC_REQ:
        return f"D{unpack('<HH', pdu.body)[1]}"
    return kinds.NAMES[pdu.kind]


class Script:
    """The peer's PDUs are right unless a test says otherwise. Every number is about to wrap."""

    def __init__(self, client=True, **settings):
        self.settings = Settings(*((1, 2) if client else (2, 1)), **settings)
        self.ours = Connection(self.settings)
        self.now_ms, self.sn, self.ts = MASK32 - 20, MASK32 - 2, MASK32 - 5
        self.sent, self.cs, self.cts = [], 0, 0
        self.ours.open(self.now_ms, MASK32 - 1)

    def take(self, confirm=True, source=None):
        """All that is due. The peer confirms it from now on, unless it is to be lost."""
        start = len(self.sent)
        while pdu := self.ours.next_pdu(self.now_ms, source):
            self.sent.append(pdu)
            if confirm:
                self.cs, self.cts = pdu.sn, pdu.ts
        return [word(pdu) for pdu in self.sent[start:]]

    def give(self, kind, skip=0, **fields):
        self.sn += 1 + skip
        numbers = {"sn": self.sn, "cs": self.cs, "ts": self.ts, "cts": self.cts}
        numbers |= {"cs": 0, "cts": 0} if kind == kinds.CONN_REQ else {}
        body = fields.pop("body", BODIES.get(kind, b""))
        numbers = {name: value & MASK32 for name, value in (numbers | fields).items()}
        ends = self.settings.own_id, self.settings.peer_id
        return self.ours.receive(self.now_ms, Pdu(kind, *ends, **numbers, body=body))

    def wait(self, ms):
        self.now_ms += ms
        self.ts += ms

    def start(self):
        if not self.settings.is_client:
            self.give(kinds.CONN_REQ)
        self.take()
        return self

    def connect(self, window=20):
        greeting = kinds.connection_body("0303", window)
        self.take()
        self.give(kinds.CONN_RESP if self.settings.is_client else kinds.CONN_REQ, body=greeting)
        self.take()
        if not self.settings.is_client:
            self.give(kinds.HEARTBEAT)
        assert self.ours.up
        return self


class Pair:
    """`fate(sender, path, datagram)` gives the delay of each copy that arrives."""

    def __init__(self, fate=None, start_ms=0, mask=-1, first_sn=MASK32 - 9, **options):
        reopen_ms = options.pop("reopen_ms", 1000)
        settings = Settings(1, 2, **options)
        self.fate = fate or (lambda sender, path, datagram: [0])
        self.now_ms, self._mask, self._sn = start_ms, mask, first_sn
        self.ends = [
            Endpoint(s, self._random32, reopen_ms) for s in (settings, settings.mirrored())
        ]
        self.client, self.server = self.ends
        self.got, self.flying = ([], []), []
        for end in self.ends:
            end.open(self.clock)

    def _random32(self):
        self._sn, sn = self._sn * 69069 + 1 & MASK32, self._sn
        return sn

    @property
    def clock(self):
        return self.now_ms & self._mask

    def run(self, ms, step_ms=20):
        for _ in range(ms // step_ms):
            self.now_ms += step_ms
            for index, end in enumerate(self.ends):
                due = [f for f in self.flying if f[1] == index and f[0] <= self.now_ms]
                self.flying = [f for f in self.flying if f[1] != index or f[0] > self.now_ms]
                for _, _, path, datagram in sorted(due, key=lambda f: f[0]):
                    self._note(index, end.receive(self.clock, path, datagram))
                datagrams, messages = end.poll(self.clock)
                self._note(index, messages)
                for datagram in datagrams:
                    for path in range(len(end.paths)):
                        for delay in self.fate(index, path, datagram):
                            self.flying.append((self.now_ms + delay, 1 - index, path, datagram))
        return self

    def _note(self, index, messages):
        self.got[index].extend(messages)


def weight(thing):
    """How many items and bytes it holds, however deep."""
    if isinstance(thing, bytes):
        return len(thing)
    if isinstance(thing, list | tuple):
        return sum(1 + weight(each) for each in thing)
    if isinstance(thing, dict):
        return weight(list(thing.values()))
    return weight(vars(thing)) if type(thing).__module__.startswith("trackproof") else 0
