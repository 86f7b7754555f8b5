"""Frames that carry a site's logic whole: a condition, and then words of bits."""

from __future__ import annotations

LOGIC = 26  # Channel to channel: its own inputs, its relays, the outputs that it offers.
LOGIC_STATUS = 27  # To the supervisor: inputs, relays, outputs driven and faulty, inputs doubted.


class Words:
    def __init__(self, kind: int, bits: tuple[int, ...]) -> None:
        self.kind = kind
        self._sizes = [1] + [(each + 7) // 8 for each in bits]

    def pack(self, words: tuple[int, ...]) -> bytes:
        return b"".join(word.to_bytes(n, "little") for word, n in zip(words, self._sizes) if n)

    def unpack(self, kind: int, payload: bytes) -> tuple[int, ...]:
        """Empty unless the frame is of this kind, and long enough."""
        if kind != self.kind or len(payload) < sum(self._sizes):
            return ()
        words, at = [], 0
        for size in self._sizes:
            words.append(int.from_bytes(payload[at : at + size], "little"))
            at += size
        return tuple(words)


def logic_words(inputs: int, relays: int, outputs: int) -> tuple[Words, Words]:
    """For the partner, and for the supervisor."""
    bits = (inputs, relays, outputs)
    return Words(LOGIC, bits), Words(LOGIC_STATUS, bits + (outputs, inputs))
