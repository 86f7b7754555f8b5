"""So many at once, and then one every so often, for each key, in bounded memory."""

from __future__ import annotations

import heapq
from collections.abc import Hashable

KEYS_MAX = 4096


class Allowance:
    def __init__(self, burst: int, every_s: float) -> None:
        self._burst = burst
        self._every_s = every_s
        self._whole_at: dict[Hashable, float] = {}  # When all of it will be back.

    def __len__(self) -> int:
        return len(self._whole_at)

    def wait_s(self, key: Hashable, now: float) -> float:
        owed_s = self._whole_at.get(key, now) - now
        return max(0.0, owed_s - (self._burst - 1) * self._every_s)

    def spend(self, key: Hashable, now: float) -> None:
        self._whole_at[key] = max(now, self._whole_at.get(key, now)) + self._every_s
        if len(self._whole_at) > KEYS_MAX:
            # Those that owe most are kept, so a flood of new keys frees none of them.
            most = heapq.nlargest(KEYS_MAX // 2, self._whole_at.items(), key=lambda item: item[1])
            self._whole_at = dict(most)

    def restore(self, key: Hashable) -> None:
        self._whole_at.pop(key, None)
