"""What a maintainer needs to see of a channel's inputs, and a signaller of its resets.

It only reads. Each row is given when it has changed, and at every refresh.
"""

from __future__ import annotations

from trackproof.link.messages import BOARD_LEVELS, HEAD_LEVELS, OUTLOOK, PARTNER
from trackproof.link.ticks import MASK
from trackproof.vital import codes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.channel.assembly import Assembly
    from trackproof.link.messages import Message, Row


class Levels:
    def __init__(self, parts: Assembly) -> None:
        self._heads = parts.heads
        self._evaluator = parts.evaluator
        test_bits = {row[0]: row[1] for row in parts.image.rows("test_bits")}
        self._boards = [
            (number, parts.boards[number], row[3], test_bits.get(number))
            for number, row in enumerate(parts.image.rows("boards"))
            if row[0] == parts.channel
        ]
        self._said: dict[int, list[Row]] = {}

    def news(self, refresh: bool, changed: bool) -> list[tuple[Message, list[Row]]]:
        """`changed` says whether any section's status has."""
        heads = [(at, int(h.fresh), h.lost) + h.totals for at, h in enumerate(self._heads)]
        boards: list[Row] = []
        for number, board, inputs, test_bit in self._boards:
            for first in range(0, inputs or 1, 8):
                bits = 0
                for bit in range(first, min(first + 8, inputs) if board.fresh else 0):
                    bits |= (bit != test_bit and board.closed(bit)) << bit - first
                boards.append((number, int(board.fresh), first, bits))
        tables = [(HEAD_LEVELS, heads), (BOARD_LEVELS, boards)]
        tables.append((PARTNER, [(int(self._evaluator.partner.fresh),)]))
        if refresh or changed:
            tables.append((OUTLOOK, self._outlook()))
        news = []
        for message, rows in tables:
            said = () if refresh else self._said.get(message.kind, ())
            self._said[message.kind] = rows
            if rows != said:
                news.append(
                    (message, [r for at, r in enumerate(rows) if not said or r != said[at]])
                )
        return news

    def _outlook(self) -> list[Row]:
        rows: list[Row] = []
        for number, section in enumerate(self._evaluator.sections):
            sweep = getattr(section.detector, "sweep", None)
            refusals = [section.refusal(kind) for kind in range(1, codes.ACKNOWLEDGE + 1)]
            rows.append((number, sweep.unswept & MASK if sweep else 0) + tuple(refusals))
        return rows
