"""Channel B's countersigner and a real RaSTA receiver, with the test as channel A between them."""

import struct
from types import SimpleNamespace

from tests.firmware.vital.parts import TIMING, at
from trackproof.link import countersign as said
from trackproof.link.rasta import Settings
from trackproof.link.rasta import pdu as kinds
from trackproof.link.rasta.codec import Codec
from trackproof.link.rasta.connection import Connection
from trackproof.link.rasta.drops import Dropped
from trackproof.link.rasta.pdu import Pdu
from trackproof.link.sci import codes as sci
from trackproof.link.sci.telegram import Telegram, decode, pad
from trackproof.vital import codes
from trackproof.vital.countersigner import Countersigner
from trackproof.vital.inputs import Contacts, Head
from trackproof.vital.output import Output
from trackproof.vital.point import Point

T_MAX_MS = 900
NAMES = [pad(name) for name in ("AT", "BT", "H1", "unit")]
AT, BT, POINT, UNIT = range(4)
PEER = pad("interlocking")
CLOCK_MS = 123_456  # How far the interlocking's is ahead of the test's.


def status(section, occupancy):
    return section, sci.STATUS, bytes([occupancy, sci.NO, 255, 255, 255, 255, 255])


def passing(state, direction=sci.NO_DIRECTION):
    return POINT, sci.TDP_STATUS, bytes([state, direction])


class Plot:
    def __init__(self, client=False):
        """`client` is the unit's role."""
        ours = Settings(1 if client else 3, 2, t_max_ms=T_MAX_MS, t_h_ms=200)
        self.settings, self.codec, self.their_codec = ours, Codec(ours), Codec(ours.mirrored())
        self.far = Connection(ours.mirrored())
        self.time_ms = self.starts = 0
        self.clear = [True, True]
        self.age_ms = [0, 0]  # Of each section's data.
        outputs = [Output(Contacts(TIMING), 0, TIMING) for _ in self.clear]
        self.sections = [SimpleNamespace(state=codes.FAILED, output=each) for each in outputs]
        self.head, self.totals = Head(TIMING), [0] * 6
        self.point = Point(self.head, False, TIMING)
        self.vacant = set()  # As the interlocking believes. For a point, "not passed".
        self.listening = True  # Its PDI is open.
        self.post = []  # Its PDUs that channel B has not been given.
        self.latest = None  # Its latest.
        self.orders = []
        self.restart_b()
        self.cycle(0)

    @property
    def now_ms(self):
        return at(self.time_ms)

    @property
    def their_ms(self):
        return self.time_ms + CLOCK_MS

    def restart_b(self):
        self.starts += 1
        reported = [*self.sections, self.point]
        self.b = Countersigner(self.settings, reported, NAMES, PEER, bytes([self.starts]))

    def cycle(self, after_ms=100):
        self.time_ms += after_ms
        for section, clear, age_ms in zip(self.sections, self.clear, self.age_ms, strict=True):
            section.state = codes.CLEAR if clear else codes.OCCUPIED
            section.output.drive(clear, at(self.time_ms - age_ms))
        self.head.report(self.now_ms, 1, tuple(self.totals))
        self.head.age(self.now_ms)
        self.point.update(self.now_ms)
        self.b.watch(self.now_ms)
        self.run_far_end()

    def run_far_end(self):
        while pdu := self.far.next_pdu(self.their_ms):
            self.latest, pdu.sealed = pdu, self.their_codec.seal(pdu)
            self.post.append(pdu)
        if not self.far.up:
            self.vacant.clear()

    def pass_on(self, *pdus):
        """All that waits, unless any are given."""
        if not pdus:
            pdus, self.post = self.post, []
        for pdu in pdus:
            self.orders += self.b.hear(self.now_ms, pdu.sealed)

    def propose(self, kind=kinds.HEARTBEAT, subject=None, body=b"", **fields):
        """Returns the PDU, whole, or None. Any field left out is as a sound channel A has it."""
        hearing, message = self.b.hearing, b""
        sound = {"sn": hearing.next_sn, "cs": hearing.last_sn, "ts": self.time_ms}
        numbers = {**sound, "cts": self.latest and self.latest.ts, **fields}
        numbers = [(numbers[key] or 0) & kinds.MASK32 for key in ("sn", "cs", "ts", "cts")]
        if subject:
            name, telegram, payload = subject
            body = struct.pack(said.SUBJECT, name, telegram) + payload
            message = bytes([0x20, telegram, 0]) + NAMES[name % len(NAMES)] + PEER + payload
        proposal = struct.pack(said.FIELDS, kind, *numbers) + body
        self.refusal, numbers[3], half = self.b.sign(self.now_ms, proposal)
        if self.refusal:
            return None
        body = kinds.data_body(message) if message else body
        pdu = Pdu(kind, 2, self.settings.own_id, *numbers, body)
        unsealed = self.codec.encode(pdu)
        pdu.sealed = unsealed + self.codec.half(unsealed, 0) + half
        return pdu

    def deliver(self, pdu):
        if not pdu:
            return
        try:
            checked = self.their_codec.check(pdu.sealed)
        except Dropped:
            raise AssertionError("channel B's half doesn't fit what was proposed") from None
        for telegram in map(decode, self.far.receive(self.their_ms, checked)):
            if telegram.kind in (sci.STATUS, sci.TDP_STATUS) and self.listening:
                told = {NAMES.index(telegram.sender)}
                is_vacant = telegram.values[0] == sci.VACANT
                self.vacant = self.vacant | told if is_vacant else self.vacant - told
            elif telegram.kind in (sci.RESET, sci.NOT_AVAILABLE):
                self.vacant.clear()
        self.run_far_end()

    def send(self, *proposal, **fields):
        pdu = self.propose(*proposal, **fields)
        self.deliver(pdu)
        return pdu

    def tell(self, section, occupancy, kind=kinds.DATA):
        return self.send(kind, status(section, occupancy))

    def say(self, kind, receiver=UNIT, values=(), sender=PEER):
        """The interlocking sends a telegram."""
        self.far.send(Telegram(kind, sender, NAMES[receiver], values).encode())
        if kind in (sci.CLOSE, sci.RELEASE, sci.INIT_REQUEST) and sender == PEER:
            self.listening = kind == sci.INIT_REQUEST
            self.vacant &= self.vacant if self.listening else set()
        self.run_far_end()

    def greet(self, **fields):
        kind = kinds.CONN_REQ if self.settings.is_client else kinds.CONN_RESP
        cs = 0 if self.settings.is_client else self.latest.sn
        fields = {"sn": self.b.first_sn, "cs": cs, **fields}
        return self.propose(kind, body=kinds.connection_body("0303", 20), **fields)

    def connect(self):
        self.far.open(self.their_ms, kinds.MASK32 - 3 - 1000 * self.far.connections)
        self.run_far_end()
        self.post, self.listening = [], True
        self.deliver(self.greet())
        self.pass_on()
        self.idle(100)
        return self

    def idle(self, for_ms):
        """Heartbeats both ways, for as long as channel B signs them."""
        for _ in range(for_ms // 100):
            self.cycle()
            self.pass_on()
            self.send()

    def believed(self):
        """Connected, with both sections believed vacant."""
        self.connect()
        self.tell(AT, sci.VACANT)
        self.tell(BT, sci.VACANT)
        self.idle(300)
        assert self.vacant == {AT, BT}
        return self

    def occupy(self, section=AT):
        self.clear[section] = False
        self.cycle(0)

    def ask_again(self):
        """Has the interlocking send a RetrReq, by leaving out a PDU."""
        self.propose()
        self.send()
        self.pass_on()
