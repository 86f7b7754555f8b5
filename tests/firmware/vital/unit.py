"""One channel's evaluator, with real detectors and a partner that says the same as it does."""

from tests.firmware.vital.parts import (
    CLEAR,
    EVERY_RESET,
    TIMING,
    at,
)
from trackproof.link.mac import Key
from trackproof.link.messages import signed_text
from trackproof.vital import codes
from trackproof.vital.axle_counter import DISTURB, AxleCounter
from trackproof.vital.commands import Authority, Gate
from trackproof.vital.evaluator import Evaluator
from trackproof.vital.inputs import Contacts, Head, Peer
from trackproof.vital.output import Output
from trackproof.vital.section import Section
from trackproof.vital.sequencing import Place
from trackproof.vital.track_circuit import TrackCircuit

KEY = Key(b"secret")
COUNTED, SEQUENCED, BEYOND = 0, 1, 2


class Unit:
    """An axle counter section, and apart from it two track circuits in a row.

    The first circuit is sequenced. Clear delays are 200 ms, and the grace is 300 ms.
    """

    def __init__(self, channel=0):
        self.head, self.board = Head(TIMING), Contacts(TIMING)
        detectors = [AxleCounter(channel, [(self.head, True)], DISTURB, False)]
        detectors += [TrackCircuit([(self.board, bit, True)], 500) for bit in (0, 1)]
        self.sections = sections = [
            Section(detector, Output(self.board, 8 + index, TIMING), 200, TIMING)
            for index, detector in enumerate(detectors)
        ]
        for index in (SEQUENCED, BEYOND):
            sections[index].place = Place(detectors[index], 2, index == SEQUENCED, 1000, 300)
        sections[SEQUENCED].place.adjoin(1, sections[BEYOND].place, 0)
        sections[BEYOND].place.adjoin(0, sections[SEQUENCED].place, 1)
        self.evaluator = Evaluator(
            [self.head, self.board],
            Peer(TIMING, codes.PARTNER_RESTARTED),
            sections,
            [Gate(section, EVERY_RESET) for section in sections],
            Authority(3, dict.fromkeys((1, 2), KEY), b"digest", b"saltsalt"),
        )
        self.time_ms, self.axles_in, self.session, self.down = 0, 0, 1, ()
        self.stuck = 0  # A bit for each output whose contact won't open.
        self.answers = []

    def cycle(self, after_ms=100, stored=True, head_heard=True):
        self.time_ms += after_ms
        now_ms, evaluator = at(self.time_ms), self.evaluator
        if head_heard:
            self.head.report(now_ms, 1, (self.axles_in, 0, 0, 0, 0, 0))
        up = sum(1 << index - 1 for index in (SEQUENCED, BEYOND) if index not in self.down)
        closed = sum(each.output.wanted << index for index, each in enumerate(self.sections))
        self.board.read(now_ms, bytes([up, closed | self.stuck]))
        rows = [(row[0], *CLEAR, *row[3:]) for row in evaluator.verdicts()]
        evaluator.hear_partner(now_ms, self.session, rows)
        self.answers += evaluator.cycle(now_ms, stored)
        return [(section.state, section.reason) for section in self.sections]

    def run(self, cycles, down=()):
        self.down = down
        return [self.cycle() for _ in range(cycles)][-1]

    def signed(self, section, kind, role=codes.SIGNALLER):
        challenge = self.evaluator.challenge(at(self.time_ms), section, role)
        return section, role, kind, KEY.sign(signed_text(b"digest", challenge, section, role, kind))

    def command(self, *words):
        return self.evaluator.command(at(self.time_ms), *self.signed(*words))
