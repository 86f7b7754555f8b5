"""Relays that exist only in memory, as a port."""

from __future__ import annotations

from trackproof.link.phantom import PhantomBoards


class PhantomLine(PhantomBoards):
    trouble = ""

    def settle(self, within_s: float) -> bool:
        return True

    def close(self) -> None:
        pass
