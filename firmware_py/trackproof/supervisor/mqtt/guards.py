"""What keeps a request from acting twice or late, and a flood from filling the log.

Times are the supervisor's uptime, so no two clocks need agree.
"""

from __future__ import annotations

import secrets
from dataclasses import dataclass, field

IDS_MAX = 1000  # For each ticket.


@dataclass
class _Ticket:
    issued_ms: int
    ids: set[tuple[str, str]] = field(default_factory=set)


class Tickets:
    """A request must quote a recent one. Its id need then be remembered only as long as that."""

    def __init__(self, renew_ms: int, life_ms: int) -> None:
        self._renew_ms = renew_ms
        self._life_ms = life_ms
        self._live: dict[str, _Ticket] = {}

    def current(self, now_ms: int) -> str:
        self._expire(now_ms)
        newest = next(reversed(self._live), None)
        if newest is None or now_ms - self._live[newest].issued_ms >= self._renew_ms:
            newest = secrets.token_hex(8)
            self._live[newest] = _Ticket(now_ms)
        return newest

    def spend(self, ticket: str, account: str, id: str, now_ms: int) -> str:
        """Empty the first time; `repeated` or `late` ever after."""
        self._expire(now_ms)
        if any((account, id) in each.ids for each in self._live.values()):
            return "repeated"
        if ticket not in self._live:
            return "late"
        if len(self._live[ticket].ids) >= IDS_MAX:
            del self._live[ticket]  # Its ids can be forgotten only with it.
            return "late"
        self._live[ticket].ids.add((account, id))
        return ""

    def _expire(self, now_ms: int) -> None:
        for name, ticket in list(self._live.items()):
            if now_ms - ticket.issued_ms >= self._life_ms:
                del self._live[name]


class Allowance:
    """So many at once, and then one in each period."""

    def __init__(self, burst: int, period_ms: int) -> None:
        self._burst = burst
        self._period_ms = period_ms
        self._owed_until_ms = 0

    def take(self, now_ms: int, count: int = 1) -> bool:
        """One that is bigger than the burst is let through, and paid for afterwards."""
        owed_until_ms = max(self._owed_until_ms, now_ms)
        if owed_until_ms - now_ms > (self._burst - 1) * self._period_ms:
            return False
        self._owed_until_ms = owed_until_ms + count * self._period_ms
        return True
