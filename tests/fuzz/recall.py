"""Targets for a console's history, and for the intake that catches up from it."""

import json
from collections import Counter
from functools import cache

from tests.fuzz.readers import design_of
from tests.fuzz.tape import Tape
from tests.support import SITES
from trackproof.link.frame import Frame, Framer
from trackproof.link.messages import ANSWER, STATUS
from trackproof.link.recall import EXTENT, LOT_FRAMES, RECALL, RECALLED
from trackproof.link.ticks import MASK, WRAP
from trackproof.ports.history import History
from trackproof.supervisor import events
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.intake import Intake
from trackproof.supervisor.plant import Plant


@cache
def _plant():
    return Plant("counted", design_of(SITES / "counted.toml").units[0].image)


class _Channel:
    """It says numbered answers, and a status twice a second."""

    def __init__(self, number, session, rows, offset_ms):
        self.identity, self.session, self.offset_ms = (
            _plant().identities[number],
            session,
            offset_ms,
        )
        self.history = History(self, _plant().image.digest, 10_000_000, rows) if rows else None
        self.framer = Framer(_plant().image.digest)
        self.sequence = self.event = 0
        self.inward, self.outward = b"", []

    def read(self):
        data, self.inward = self.inward, b""
        return data

    def write(self, data):
        self.outward.append(data)

    def say(self, now_ms, message, row):
        self.sequence += 1
        fields = (self.identity, 0, self.session, self.sequence, now_ms + self.offset_ms & MASK)
        frame = Frame(message.kind, *fields, 0, 0, *message.pack([row]))
        (self.history or self).write(self.framer.encode(frame))

    def answer(self, now_ms):
        self.event += 1
        self.say(now_ms, ANSWER, (self.event, self.event, 1, 1, 0))

    def cycle(self, now_ms):
        if now_ms % 500 == 0:
            self.say(now_ms, STATUS, (0, 0, 1, 0, 0))
        (self.history or self).read()
        if self.history:
            self.history.serve(now_ms + self.offset_ms & MASK, 10)


def history(data):
    """Any request gets one lot at most, of rows that were sent, from between the frames named."""
    tape, now_ms, recalled = Tape(data[:30]), 0, False
    channel = _Channel(0, 5, 1 + tape.number(), WRAP - 3000)
    while tape:
        now_ms += 100
        for _ in range(tape.pick((1, 3, 3, 9, 9, 20, 20, 220))):
            channel.answer(now_ms)
        now_ms += 100
        after, before = (tape.pick((tape.below(channel.sequence), tape.number(4))) for _ in "ab")
        (payload,) = RECALL.pack([(5, after, before, tape.pick((MASK, tape.number(), 2**32 - 1)))])
        frame = Frame(RECALL.kind, 0, channel.identity, 1, 1, 0, 0, 0, payload)
        channel.inward = tape.some(9) + channel.framer.encode(frame) * tape.pick((1, 40))
        channel.outward.clear()
        channel.history.read()
        channel.history.serve(now_ms + channel.offset_ms & MASK, 10)
        frames = channel.framer.feed(b"".join(channel.outward))
        assert len(frames) <= 1 + LOT_FRAMES
        for sequence, *_, row in (r for f in frames for r in RECALLED.unpack(f.kind, f.payload)):
            assert row[:4] == sequence.to_bytes(4)
            assert max(after, before) > channel.sequence or after < sequence < before
            recalled = True
    return recalled


class _Box:
    def __init__(self, tape):
        self.now_ms, self.troubles, self.frozen = 10_000, {}, False
        self.heard, self.gaps, self.times = Counter(), set(), []
        self.channels = [self.make(tape, number, 1) for number in (0, 1)]
        self.start(None)

    def make(self, tape, number, session):
        return _Channel(number, session, tape.pick((999, 999, 4, 0)), tape.number(4) & MASK)

    def start(self, memo):
        self.intake = Intake(
            _plant(), self, self.send, self, self.emit, json.loads(json.dumps(memo))
        )

    def now(self):
        return Stamp("boot", self.now_ms, self.now_ms, True)

    def send(self, channel, data):
        self.channels[channel].inward += data

    def emit(self, event):
        if event.kind == events.GAP:
            self.gaps.update(event.data["channels"])

    def hear(self, channel, frame, at):
        self.times.append(at.uptime_ms)
        for row in ANSWER.unpack(frame.kind, frame.payload):
            self.heard[channel, frame.session, row[0]] += 1

    def lose(self, channels, at, restarted):
        pass

    def run(self, ticks, passes=lambda channel: True):
        for _ in range(ticks):
            self.now_ms += 100
            for number, channel in enumerate(self.channels):
                channel.cycle(self.now_ms)
                while channel.outward and not self.frozen:
                    data = channel.outward.pop(0)
                    if passes(number):
                        self.intake.feed(number, data)
            if not self.frozen:
                self.intake.tick(self.now())

    def answer(self):
        for channel in self.channels:
            channel.answer(self.now_ms)


def intake(data):
    """Whatever befalls the lines, each event is passed on once, or a gap is recorded."""
    tape = Tape(data[:45])
    box = _Box(tape)
    box.run(6)
    forged = False
    while tape:
        ticks, number = tape.pick((1, 4, 12, 25)), tape.below(2)
        channel = box.channels[number]
        box.answer()
        match tape.below(8):
            case 0 | 1:
                box.run(ticks, lambda _: tape.below(4))
            case 2:
                box.run(ticks, lambda each, cut=number: each != cut)
            case 3 | 4:
                box.frozen = True
                box.run(ticks)
                box.answer()
                del channel.outward[tape.below(6) :]
                box.frozen = False
                if tape.below(2):
                    box.channels[1 - number].outward.clear()
                    box.start(box.intake.memo())
            case 5:
                box.channels[number] = box.make(tape, number, channel.session + 1)
            case 6:
                kind = tape.pick((EXTENT, RECALLED))
                asked = Framer(_plant().image.digest).feed(channel.inward)
                fields = (channel.identity, 0, channel.session, tape.below(3), tape.number(4))
                echoes = (asked[-1].session if asked else 0, tape.number(4))
                frame = Frame(kind.kind, *fields, *echoes, tape.take(kind.row_size))
                box.intake.feed(number, channel.framer.encode(frame))
                forged |= bool(asked)
            case 7:
                box.run(ticks)
    for _ in range(2):
        box.run(40)
        box.answer()
    box.run(5)
    box.run(0 if box.intake.settled else 300)
    assert box.intake.settled
    assert max(box.times) <= box.now_ms
    for number, channel in enumerate(() if forged else box.channels):
        counts = {box.heard[number, channel.session, n + 1] for n in range(channel.event)}
        assert counts <= ({0, 1} if "AB"[number] in box.gaps else {1})
        assert box.heard[number, channel.session, channel.event] == 1
    assert forged or max(box.heard.values()) == 1
    return len(box.heard) > 4
