"""What a maintainer needs to see of a channel's inputs, and a signaller of its resets.

It only reads, and makes no row while nothing changes. It keeps to a third of the console's line,
so that on a slow one status goes first. Only a device's coming, going or fault never waits.
"""

from __future__ import annotations

from trackproof.link.frame import OVERHEAD
from trackproof.link.messages import BOARD_LEVELS, HEAD_LEVELS, OUTLOOK, PARTNER
from trackproof.link.ticks import MASK
from trackproof.vital import codes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from trackproof.channel.assembly import Assembly
    from trackproof.link.messages import Message, Row


class Levels:
    def __init__(self, parts: Assembly, baud: int) -> None:
        self._evaluator = parts.evaluator
        self._heads = parts.heads
        self._said: list[Any] = [None] * len(parts.heads)  # The totals, or None if it was stale.
        self._bytes: list[list[Any]] = []  # A board, a byte of it, its mask, and the row as said.
        for number, row in enumerate(parts.image.rows("boards")):
            mask = (1 << row[3]) - 1
            for test in parts.image.rows("test_bits"):
                mask &= ~((test[0] == number) << test[1])
            for at in range((row[3] + 7) // 8 or 1) if row[0] == parts.channel else ():
                self._bytes.append([parts.boards[number], at, mask >> 8 * at & 255, (number, 0)])
        self._partner = False
        self._outlooks: list[Row] = [()] * len(parts.evaluator.sections)
        self._share = baud // 3000 * parts.timing.cycle_ms // 10 + 1  # Bytes in a cycle.
        self._owed = 0
        self.refresh = True  # Set to have every row given, as soon as the line has room.

    def tell(self, send: Callable[[Message, Sequence[Row]], None], changes: Sequence[Row]) -> None:
        """`changes` are this cycle's new rows of status."""
        self._owed = max(0, self._owed - self._share)
        room = not self._owed
        refresh = room and self.refresh
        self.refresh = self.refresh and not room
        self._give(send, HEAD_LEVELS, self._head_rows(room, refresh))
        self._give(send, BOARD_LEVELS, self._board_rows(room, refresh))
        if refresh or self._partner != self._evaluator.partner.fresh:
            self._partner = self._evaluator.partner.fresh
            self._give(send, PARTNER, [(int(self._partner),)])
        if refresh or (room and changes):
            numbers = range(len(self._outlooks)) if refresh else [row[1] for row in changes]
            self._give(send, OUTLOOK, self._outlook_rows(numbers, refresh))

    def _give(self, send: Callable[..., None], message: Message, rows: Sequence[Row]) -> None:
        if rows:
            self._owed += len(rows) * message.row_size + OVERHEAD
            send(message, rows)

    def _head_rows(self, room: bool, refresh: bool) -> list[Row]:
        rows = []
        for at in range(len(self._heads)):  # Under MicroPython, `enumerate` makes garbage.
            head, said = self._heads[at], self._said[at]
            totals = head.totals if head.fresh else None
            due = totals != said and (room or not (totals and said) or totals[5] ^ said[5] > 3)
            if due or refresh or head.lost:
                self._said[at] = totals
                rows.append((at, int(head.fresh), head.lost) + head.totals)
        return rows

    def _board_rows(self, room: bool, refresh: bool) -> list[Row]:
        rows = []
        for each in self._bytes:
            board, at, mask, said = each
            bits = board._bits[at] & mask if board.fresh and mask else 0
            if refresh or board.fresh != said[1] or (room and bits != said[3]):
                each[3] = (said[0], int(board.fresh), 8 * at, bits)
                rows.append(each[3])
        return rows

    def _outlook_rows(self, numbers: Sequence[int], refresh: bool) -> list[Row]:
        rows = []
        for at in numbers:
            section = self._evaluator.sections[at]
            sweep = getattr(section.detector, "sweep", None)
            sides = sweep.unswept if sweep else 0
            row: Row = (at, sides & MASK | (sides > MASK) << 30)
            for kind in range(1, codes.ACKNOWLEDGE + 1):
                row += (section.refusal(kind),)
            if refresh or row != self._outlooks[at]:
                self._outlooks[at] = row
                rows.append(row)
        return rows
