"""The meter of a coded track circuit: it times each spell for which the feed is on, or off."""

from __future__ import annotations

from trackproof.head.circuit_meter import BLOCK_MS, CYCLES_MAX, CircuitMeter, Mean


class CodedMeter(CircuitMeter):
    """Its level is the step from off to on, so steady energy has none."""

    def __init__(self, settings: tuple[int, ...]) -> None:
        super().__init__(settings)
        self._half_ms, self._slack_ms = settings[4:]
        self._longest_ms = self._half_ms + self._slack_ms
        self._mean = Mean(self.window)
        self._levels = [0] * (self._longest_ms // BLOCK_MS + 1)
        self._on = False
        self._spell_ms = self._longest_ms + 1
        self._last_ms = 0  # The spell before this one.
        self._spells = 0  # That were right, in a row.

    def measure(self, block: list[int]) -> tuple[int, int, int, int]:
        level = self._mean.after(block)
        self._levels = self._levels[1:] + [level]
        self._spell_ms = min(self._spell_ms + BLOCK_MS, self._longest_ms + 1)
        if (level >= self.drop_mv) != self._on:
            self._end_spell()
        elif self._spell_ms > self._longest_ms:
            self._spells = 0
        low, high = min(self._levels), max(self._levels)
        step = low if high < self.drop_mv <= -low else high - max(0, low)
        return step, self._spells // 2, 0, 0

    def _end_spell(self) -> None:
        half_ms, spell_ms = self._half_ms, self._spell_ms
        right = abs(spell_ms - half_ms) <= self._slack_ms
        # The filter makes one spell longer and the next shorter. A whole cycle has no such excuse.
        if self._spells and abs(self._last_ms + spell_ms - 2 * half_ms) > half_ms // 4:
            right = False
        self._spells = min(self._spells + 1, 2 * CYCLES_MAX) if right else 0
        self._on, self._last_ms, self._spell_ms = not self._on, spell_ms, 0
