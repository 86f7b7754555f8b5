"""A block section's four channels, with no frames: 0 and 1 are one end's, and 2 and 3 the other's.

Whatever one tells another arrives `lag` cycles later, unless that way is cut.
"""

from collections import defaultdict, deque

from tests.firmware.vital.parts import EVERY_RESET, FORWARD, TIMING, at
from trackproof.vital import codes
from trackproof.vital.axle_counter import DISTURB, AxleCounter
from trackproof.vital.commands import Authority, Gate
from trackproof.vital.evaluator import Evaluator
from trackproof.vital.inputs import Contacts, Head, Peer
from trackproof.vital.output import Output
from trackproof.vital.section import Section
from trackproof.vital.two_ends import share

WEST, EAST, BOTH = (0, 1), (2, 3), (0, 1, 2, 3)
CYCLE_MS = 100
LINKS = {(0, 2), (2, 0), (1, 3), (3, 1)}


class Channel:
    def __init__(self, number, session, dead_end=False):
        self.session = session
        self.heads, self.board = [Head(TIMING), Head(TIMING)], Contacts(TIMING)
        bounds = [(self.heads[0], True), (self.heads[1], False)]
        self.counter = AxleCounter(number % 2, bounds, DISTURB, dead_end)
        self.section = Section(self.counter, Output(self.board, 0, TIMING), 300, TIMING)
        self.evaluator = Evaluator(
            [*self.heads, self.board],
            Peer(TIMING, codes.PARTNER_RESTARTED),
            [self.section],
            [Gate(self.section, EVERY_RESET)],
            Authority(1, {}, b"", b""),
        )
        self.gate = share(self.evaluator, 0, TIMING)


class Ends:
    def __init__(self, proved=True, dead_end=False):
        self.channels = [Channel(number, 1, dead_end) for number in BOTH]
        self.totals = [[0] * 6, [0] * 6]
        self.time_ms = 0
        self.cut = set()  # Each is a sender and a receiver. A sender of None is the heads.
        self.lag = defaultdict(int)
        self.answers = [[] for _ in BOTH]  # Role, kind and outcome.
        self._on_the_way = defaultdict(deque)
        self.run(1.3)
        if proved:
            self.ask(codes.UNCONDITIONAL, BOTH).run(1.5)
            assert self.states() == [codes.CLEAR] * 2
            self.heard()

    def _pass(self, way, word):
        """What comes now, each with the earliest that it can have been said."""
        queue, come = self._on_the_way[way], []
        if way not in self.cut:
            queue.append((self.time_ms, word))
        while queue and queue[0][0] + self.lag[way] * CYCLE_MS <= self.time_ms:
            sent_ms, word = queue.popleft()
            come.append((at(sent_ms - 10), word))
        return come

    def cycle(self):
        self.time_ms += CYCLE_MS
        said = [(c.session, c.evaluator.verdicts(), c.gate.row()) for c in self.channels]
        for number, channel in enumerate(self.channels):
            partner, far = number ^ 1, number ^ 2
            for sampled_ms, totals in self._pass((None, number), list(map(tuple, self.totals))):
                for head, its in zip(channel.heads, totals, strict=True):
                    head.report(sampled_ms, 1, its)
            for sampled_ms, (session, rows, _) in self._pass((partner, number), said[partner]):
                channel.evaluator.hear_partner(sampled_ms, session, rows)
            for sampled_ms, (session, _, row) in self._pass((far, number), said[far]):
                channel.gate.far.read(sampled_ms, session, row)
            channel.board.read(at(self.time_ms), bytes([channel.section.output.wanted]))
            for answer in channel.evaluator.cycle(at(self.time_ms), True):
                self.answered(number, *answer[1:])

    def answered(self, number, *answer):
        self.answers[number].append(answer)

    def run(self, seconds):
        for _ in range(round(seconds * 1000 / CYCLE_MS)):
            self.cycle()
        return self

    def order(self, number, role, kind):
        outcome = self.channels[number].evaluator.order(at(self.time_ms), 0, role, kind)
        if outcome not in (None, codes.NEEDS_SECOND_PERSON):
            self.answered(number, role, kind, outcome)
        return outcome

    def ask(self, kind, numbers):
        for number in numbers:
            if kind in (codes.UNCONDITIONAL, codes.LIFT):
                self.order(number, codes.TECHNICIAN, kind)
            self.order(number, codes.SIGNALLER, kind)
        return self

    def restart(self, number):
        old = self.channels[number]
        self.channels[number] = Channel(number, old.session + 1)
        self.channels[number].section.resume(old.section.latches())

    def axles(self, head, count=2):
        self.totals[head][FORWARD] += count
        return self

    def sweep(self):
        return self.axles(0).run(0.3).axles(1).run(1.2)

    def disturb(self, numbers):
        for number in numbers:
            self.channels[number].counter.disturb(codes.DISAGREEMENT)
        return self.run(0.3)

    def states(self):
        return [self.channels[number].section.state for number in (0, 2)]

    def reasons(self):
        return [self.channels[number].section.reason for number in (0, 2)]

    def heard(self):
        """Each end's outcomes since the last call. Those of role 4 are in brackets."""
        answers, self.answers = self.answers, [[] for _ in BOTH]
        told = [[[c] if role == codes.NEIGHBOUR else c for role, _, c in a] for a in answers]
        assert (told[0], told[2]) == (told[1], told[3])
        return told[0], told[2]
