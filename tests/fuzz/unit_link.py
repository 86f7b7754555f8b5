"""The target for a link between units, whose datagrams and keys do whatever the input says."""

from tests.fuzz.tape import Tape
from trackproof.link.link_framer import LinkFramer
from trackproof.link.mac import Key
from trackproof.link.ticks import MASK, WRAP
from trackproof.link.totals import NEXT_KEY, TOTALS
from trackproof.link.vital_link import VitalLink
from trackproof.vital.borrowed import BorrowedHead, lend
from trackproof.vital.inputs import Head, Timing

TIMING = Timing((50, 15, 300, 300, 180, 1000, 30_000))
OLD, NEW, WRONG = Key(b"old"), Key(b"new"), Key(b"wrong")
HOLDINGS = ((OLD, None), (OLD, NEW), (NEW, None), (WRONG, None), (OLD, WRONG))
AHEAD_MS = 777  # The lender's clock, of the borrower's.


class _End:
    def __init__(self, own, peer):
        self.framer = LinkFramer(b"agreed", OLD, peer, True)
        self.link = VitalLink(own, peer, own, TIMING.link_timeout_ms, self.framer)
        self.sent = []

    def send(self, now_ms, payload):
        datagram = self.link.send(now_ms & MASK, TOTALS.kind, payload)
        if self.framer.offer():
            datagram += self.link.send(now_ms & MASK, NEXT_KEY.kind, self.framer.offer())
        self.sent.append(datagram)
        return datagram


class _Pair:
    """The head's forward total is the number of its report, so each one's true time is known."""

    def __init__(self, tape):
        self.now_ms = WRAP - tape.below(2000)
        self.borrower, self.lender = _End(1, 2), _End(2, 1)
        self.head, self.borrowed = Head(TIMING), BorrowedHead(TIMING)
        self.sampled_ms = []
        self.sample()

    def sample(self):
        self.head.report(self.now_ms + AHEAD_MS & MASK, 9, (len(self.sampled_ms), 0, 0, 0, 0, 0))
        self.sampled_ms.append(self.now_ms)

    def lend(self):
        row = lend(self.head, self.now_ms + AHEAD_MS & MASK)
        return self.lender.send(self.now_ms + AHEAD_MS, TOTALS.pack([(0, *row)])[0] if row else b"")

    def lender_hears(self, datagram):
        self.lender.link.receive(self.now_ms + AHEAD_MS & MASK, datagram)

    def borrower_hears(self, datagram):
        now_ms, head, before = self.now_ms & MASK, self.borrowed, self.borrowed.totals[0]
        for frame in self.borrower.link.receive(now_ms, datagram):
            for row in TOTALS.unpack(frame.kind, frame.payload):
                head.borrow(now_ms, frame.echo_ms, frame.session, row[1:])
        head.age(now_ms)
        if head.fresh:
            dated_ms = self.now_ms - (self.now_ms - head.sampled_ms) % WRAP
            assert (
                self.now_ms - TIMING.link_timeout_ms <= dated_ms <= self.sampled_ms[head.totals[0]]
            )
            assert head.totals[0] >= before

    def exchange(self):
        self.now_ms += TIMING.cycle_ms
        self.sample()
        self.lender_hears(self.borrower.send(self.now_ms, b""))
        self.borrower_hears(self.lend())


def unit_link(data):
    tape = Tape(data)
    pair = _Pair(tape)
    pair.exchange()
    while tape:
        choice = tape.below(9)
        if choice == 0:
            pair.now_ms += tape.pick((1, 20, 120, 290, 400))
        elif choice == 1:
            pair.sample()
        elif choice == 2:
            pair.borrower.send(pair.now_ms, b"")
        elif choice == 3:
            pair.lender_hears(pair.borrower.sent[-1 - tape.below(min(3, len(pair.borrower.sent)))])
        elif choice == 4:
            pair.borrower_hears(pair.lend())
        elif choice == 5:
            pair.borrower_hears(tape.pick(pair.lender.sent + pair.borrower.sent))
        elif choice == 6:
            whole, corrupt = pair.lend(), pair.borrower.framer.corrupt
            junk = tape.pick((whole[: 1 + tape.below(49)], tape.flip_a_bit(whole), b"\xa5" * 3))
            pair.borrower_hears(junk)
            assert pair.borrower.framer.corrupt != corrupt
        elif choice == 7:
            tape.pick((pair.borrower, pair.lender)).framer.rekey(*tape.pick(HOLDINGS))
        else:
            pair.exchange()
    accepted = pair.borrowed.fresh
    # At any stage of a change of key, with either end ahead, it heals.
    stage, ends = tape.below(2), [pair.borrower, pair.lender][:: tape.pick((1, -1))]
    for end, holding in zip(ends, HOLDINGS[stage:], strict=False):
        end.framer.rekey(*holding)
    for _ in range(4):
        pair.exchange()
    assert pair.borrowed.fresh
    assert pair.borrowed.totals == pair.head.totals
    return accepted
