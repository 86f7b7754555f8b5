"""Drives vital objects directly, with no frames and no simulated world.

Tests give times from zero. `at` turns them into readings of a clock that wraps 1.5 s later.
"""

from trackproof.link.ticks import MASK, WRAP
from trackproof.vital import codes
from trackproof.vital.axle_counter import DISTURB, AxleCounter
from trackproof.vital.commands import Gate
from trackproof.vital.detector import Detector
from trackproof.vital.inputs import Contacts, Head, Timing
from trackproof.vital.output import Output
from trackproof.vital.section import Section

TIMING = Timing((50, 15, 300, 300, 180, 1000, 30_000))
FORWARD, BACKWARD, TURNED, TOUCHED, ILLEGAL, BITS = range(6)
RESETS = (codes.PREPARATORY, codes.ACKNOWLEDGED, codes.CONDITIONAL, codes.UNCONDITIONAL)
EVERY_RESET = sum(1 << kind for kind in RESETS)

CLEAR = (codes.CLEAR, codes.OK)
DELAYING = (codes.OCCUPIED, codes.CLEAR_DELAY)
AXLES_INSIDE = (codes.OCCUPIED, codes.AXLES_INSIDE)
RELAY_DOWN = (codes.OCCUPIED, codes.RELAY_DOWN)
UNSWEPT = (codes.SWEEP, codes.UNSWEPT)
UNACKNOWLEDGED = (codes.SWEEP, codes.UNACKNOWLEDGED)
BOOKED_OUT = (codes.BLOCKED, codes.BOOKED_OUT)


def at(time_ms):
    return (WRAP - 1500 + time_ms) & MASK


class Counter:
    """An axle counter section. Forward leads in at its even sides, and out at the odd ones."""

    def __init__(self, channel, sides=2, on_partial=DISTURB, dead_end=False, proved=True):
        self.time_ms = 0
        self.totals = [[0xFFFE] * 5 + [0] for _ in range(sides)]
        self.incarnations = [1] * sides
        self.heads = [Head(TIMING) for _ in range(sides)]
        bounds = [(head, side % 2 == 0) for side, head in enumerate(self.heads)]
        self.section = AxleCounter(channel, bounds, on_partial, dead_end)
        if proved:
            self.rest()
            assert self.reset(codes.UNCONDITIONAL) == CLEAR

    def count(self, side, total, by=1):
        self.totals[side][total] = (self.totals[side][total] + by) & 0xFFFF
        return self

    def enter(self, side, axles=1):
        return self.count(side, BACKWARD if side % 2 else FORWARD, axles)

    def leave(self, side, axles=1):
        return self.count(side, FORWARD if side % 2 else BACKWARD, axles)

    def cover(self, side, bits):
        self.totals[side][BITS] = bits
        return self

    def cycle(self, after_ms=50, silent=()):
        """Every head that isn't silent answers a poll that was sent 15 ms before."""
        self.time_ms += after_ms
        for side, head in enumerate(self.heads):
            if side not in silent:
                totals = tuple(self.totals[side])
                head.report(at(self.time_ms - 15), self.incarnations[side], totals)
            head.age(at(self.time_ms))
        self.section.evaluate(at(self.time_ms))
        return self.section.state, self.section.reason

    def settle(self):
        """One cycle brings the news, and the next a consistent cut."""
        self.cycle()
        return self.cycle()

    def rest(self):
        """Long enough for a reset."""
        self.cycle()
        return self.cycle(1015)

    def run_train(self, source, target):
        self.enter(source, 4).settle()
        return self.leave(target, 4).settle()

    def reset(self, kind):
        assert self.section.refusal(kind) == codes.OK
        self.section.reset(kind)
        return self.cycle()


class Dummy(Detector):
    """A detection type that says what the test tells it to, and notes what it is asked to do."""

    def __init__(self, counts_axles=False):
        super().__init__(codes.OK)
        self.COUNTS_AXLES = counts_axles
        self.refuses = {}
        self.done = []
        self.heard = []  # Sides that it still watches while it can't be read.

    def watches(self, side):
        return side in self.heard or super().watches(side)

    def refusal(self, kind):
        return self.refuses.get(kind, codes.OK)

    def reset(self, kind):
        super().reset(kind)
        self.done.append(kind)

    def unblock(self):
        self.done.append(codes.UNBLOCK)


class Post:
    """One channel's section and gate, with a dummy detector, a relay and a partner that agrees.

    Its clear delay is 2 s. The attributes say what the next cycle finds.
    """

    def __init__(self, verdict=CLEAR, counts_axles=False, allowed=EVERY_RESET):
        self.detector = Dummy(counts_axles)
        self.board = Contacts(TIMING)
        self.section = Section(self.detector, Output(self.board, 0, TIMING), 2000, TIMING)
        self.gate = Gate(self.section, allowed)
        self.verdict = verdict
        self.theirs = CLEAR  # None for a silent partner.
        self.their_axles = self.their_vote = 0
        self.stuck = None  # What the contact reads, whatever its command.
        self.fault = codes.OK
        self.stored = True
        self.answer = None

    def cycle(self, time_ms, age_ms=0, their_age_ms=0, moved=False):
        detector, section = self.detector, self.section
        detector.state, detector.reason = self.verdict
        detector.occupancy = codes.VACANT if self.verdict in (CLEAR, DELAYING) else codes.HELD
        detector.sampled_ms, detector.moved = at(time_ms - age_ms), moved
        if self.theirs:
            row = (*self.theirs, detector.occupancy, self.their_axles, self.their_vote)
            section.partner.read(at(time_ms - their_age_ms), row)
        closed = section.output.wanted if self.stuck is None else self.stuck
        self.board.read(at(time_ms), bytes([closed]))
        section.decide(at(time_ms), self.fault)
        self.answer = self.gate.advance(at(time_ms), self.stored)
        return section.state, section.reason

    def run(self, from_ms, to_ms, **ages):
        """Cycles often enough to keep the relay renewed, and returns the last verdict."""
        for time_ms in range(from_ms, to_ms, 250):
            self.cycle(time_ms, **ages)
        return self.cycle(to_ms, **ages)

    def cleared(self):
        assert self.run(-2500, 0) == CLEAR
        return self
