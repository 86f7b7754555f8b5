"""Relays that exist only in memory, for a shadow trial or a section that only SCI-TDS reports."""

from __future__ import annotations

from trackproof.link.pin_board import PinBoard

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence


class PhantomBoards:
    def __init__(self, boards: Mapping[int, Sequence[Sequence[int]]]) -> None:
        """For each board's address: rows of an input, the relay it reads back, and 1 if front."""
        self._boards = [_board(address, rows) for address, rows in boards.items()]
        self._reply = b""

    def read(self) -> bytes:
        reply, self._reply = self._reply, b""
        return reply

    def write(self, data: bytes) -> None:
        self._reply = b"".join(board.answer(data) for board in self._boards)


def _board(address: int, rows: Sequence[Sequence[int]]) -> PinBoard:
    contacts = {contact: (relay, bool(front)) for contact, relay, front in rows}
    up = {relay: False for relay, _ in contacts.values()}

    def read(contact: int) -> bool:
        return contact in contacts and up[contacts[contact][0]] == contacts[contact][1]

    def drive(relay: int, level: bool) -> None:
        up[relay] = level

    return PinBoard(address, read, drive, (), up)
