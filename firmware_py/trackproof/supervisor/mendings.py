"""Picks out of the channels' status rows each restoration, and each touch that was forgiven."""

from __future__ import annotations

from trackproof.explain import MENDINGS

_TOGETHER_MS = 1000  # The two channels tell of the same one a moment apart.


class Mendings:
    def __init__(self) -> None:
        self._reasons: dict[tuple[str, int], int] = {}  # By section and channel.
        self._untwinned: dict[tuple[str, int, int], int] = {}  # When, by those and the reason.

    def is_new(self, section: str, channel: int, reason: int, at_ms: int) -> bool:
        before, self._reasons[section, channel] = self._reasons.get((section, channel)), reason
        if reason == before or reason not in MENDINGS:
            return False
        twin_ms = self._untwinned.pop((section, 1 - channel, reason), None)
        if twin_ms is not None and at_ms - twin_ms <= _TOGETHER_MS:
            return False
        self._untwinned[section, channel, reason] = at_ms
        return True
