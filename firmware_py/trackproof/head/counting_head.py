"""One channel's half of a counting head: a decoder that answers polls."""

from __future__ import annotations

from trackproof.head.decoder import Decoder
from trackproof.link.frame import Frame, Framer
from trackproof.link.messages import POLL, REPORT
from trackproof.link.ticks import MASK


class CountingHead:
    def __init__(self, identity: int, incarnation: int, bits: int) -> None:
        """`incarnation` must differ at every start: it tells the channel that totals began anew."""
        self.decoder = Decoder(bits)
        self._identity = identity
        self._incarnation = incarnation
        self._sequence = 0
        self._framer = Framer()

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
                REPORT.pack([tuple(self.decoder.totals) + (self.decoder.bits,)])[0],
            )
            reports.append(self._framer.encode(report))
        return reports
