"""One channel's half of a counting head: a decoder that answers polls."""

from __future__ import annotations

from trackproof.head import health
from trackproof.head.decoder import BOTH, Decoder
from trackproof.head.responder import Responder
from trackproof.link.messages import OVERRUN, REPORT, UNFIT, WIRE_FAULT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from trackproof.link.mac import Key
    from trackproof.link.messages import Row


def as_bits(levels: Sequence[int]) -> int:
    """The first is bit 0."""
    return sum(level << at for at, level in enumerate(levels))


class CountingHead(Responder):
    def __init__(self, identity: int, incarnation: int, bits: int, key: Key | None = None) -> None:
        """`bits` is what the inputs show at start, as for `sense`."""
        super().__init__(REPORT, identity, incarnation, key)
        self.decoder = Decoder(bits & BOTH)
        self.condition = 0
        self._by_level = 0
        self._wire_fault = False
        self._overrun = 0
        self.sense(bits)

    def sense(self, bits: int) -> None:
        """Call at every change of an input. Bits 0 and 1 are wheels, and any higher one a fault."""
        if (bits > BOTH) != self._wire_fault:
            self._wire_fault = bits > BOTH
            self._judge()
        self.decoder.sense(bits & BOTH)

    def measure(self, levels: tuple[int, int]) -> None:
        """Call at start, and at every change of either system's rest level."""
        self._by_level = health.condition(levels)
        self._judge()

    def overrun(self) -> None:
        """Call when changes of the inputs may have been lost."""
        self._overrun = OVERRUN
        self.decoder.distrust()

    def _judge(self) -> None:
        """Both ends of an unfit spell go into the totals, so it shows even between two polls."""
        before = self.condition
        self.condition = UNFIT | WIRE_FAULT if self._wire_fault else self._by_level
        if (before ^ self.condition) & UNFIT:
            self.decoder.distrust()

    def row(self) -> Row:
        bits, self._overrun = self.decoder.bits | self.condition | self._overrun, 0
        return tuple(self.decoder.totals) + (bits,)
