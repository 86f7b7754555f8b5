"""One channel's half of a counting head: a decoder that answers polls."""

from __future__ import annotations

from trackproof.head import health
from trackproof.head.decoder import Decoder
from trackproof.link.frame import Frame, Framer
from trackproof.link.messages import POLL, REPORT, UNFIT
from trackproof.link.ticks import MASK


class CountingHead:
    def __init__(self, identity: int, incarnation: int, bits: int) -> None:
        """`incarnation` must differ at every start: it tells the channel that totals began anew."""
        self.decoder = Decoder(bits)
        self.condition = 0
        self._identity = identity
        self._incarnation = incarnation
        self._sequence = 0
        self._framer = Framer()

    def measure(self, levels: tuple[int, int]) -> None:
        """Call at start, and at every change of either system's rest level.

        Both ends of an unfit spell go into the totals, so it shows even if no poll fell within it.
        """
        before, self.condition = self.condition, health.condition(levels)
        if (before == UNFIT) != (self.condition == UNFIT):
            self.decoder.distrust()

    def receive(self, data: bytes) -> list[bytes]:
        """A report for each poll in `data`, read after the poll came and echoing its stamp."""
        reports = []
        for poll in self._framer.feed(data):
            if poll.kind != POLL or poll.target != self._identity:
                continue
            self._sequence = (self._sequence + 1) & MASK
            report = Frame(
                REPORT.kind,
                self._identity,
                poll.source,
                self._incarnation,
                self._sequence,
                0,  # A head needs no clock.
                poll.session,
                poll.stamp_ms,
                REPORT.pack([tuple(self.decoder.totals) + (self.decoder.bits | self.condition,)])[
                    0
                ],
            )
            reports.append(self._framer.encode(report))
        return reports
