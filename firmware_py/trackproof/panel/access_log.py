"""Records who came and who was refused, at a rate that can't crowd the railway out of the log."""

from __future__ import annotations

from collections import Counter
from typing import Any

from trackproof.panel.allowance import Allowance
from trackproof.supervisor import events
from trackproof.supervisor.core import Supervisor

SIGNED_IN, SIGNED_OUT, FAILED, REFUSED = "signed_in", "signed_out", "failed", "refused"
EXPORTED, TOKEN_USED = "exported", "token_used"
_PLURALS = {
    SIGNED_IN: "sign-ins",
    SIGNED_OUT: "sign-outs",
    FAILED: "failed sign-ins",
    REFUSED: "refused requests",
    EXPORTED: "exports",
    TOKEN_USED: "uses of the token",
}
_ADDRESSES_MAX = 5


class AccessLog:
    """Each account and action has an allowance. What is over it is counted, and logged as a sum."""

    def __init__(self, supervisor: Supervisor) -> None:
        self._supervisor = supervisor
        self._allowance = Allowance(30, 600)
        self._daily = Allowance(1, 86_400)
        self._unsaid: dict[tuple[str, str], tuple[int, set[str]]] = {}
        self.totals = Counter(dict.fromkeys(_PLURALS, 0))

    def note(
        self, action: str, name: str, address: str, text: str, now: float, **data: Any
    ) -> None:
        """`name` is an account's, or empty: never what a stranger typed."""
        key = action, name
        self.totals[action] += 1
        if key in self._unsaid or self._allowance.wait_s(key, now):
            count, addresses = self._unsaid.get(key, (0, set()))
            if len(addresses) < _ADDRESSES_MAX:
                addresses.add(address)
            self._unsaid[key] = count + 1, addresses
        else:
            self._allowance.spend(key, now)
            self._record(key, f"{text}, from {address}", {"address": address, **data})

    def note_token(self, name: str, address: str, now: float) -> None:
        if not self._daily.wait_s((name, address), now):
            self._daily.spend((name, address), now)
            self.note(TOKEN_USED, name, address, "read-only token in use", now)

    def flush(self, now: float, everything: bool = False) -> None:
        for key in list(self._unsaid):
            if everything or not self._allowance.wait_s(key, now):
                self._allowance.spend(key, now)
                count, addresses = self._unsaid.pop(key)
                some = "among them " if len(addresses) == _ADDRESSES_MAX else ""
                text = f"more {_PLURALS[key[0]]}: {count:,}, {some}from "
                data = {"count": count, "addresses": sorted(addresses)}
                self._record(key, text + ", ".join(sorted(addresses)), data)

    def _record(self, key: tuple[str, str], text: str, data: dict[str, Any]) -> None:
        action, name = key
        who = "" if action == FAILED else name
        self._supervisor.record(events.ACCESS, name, text, {"action": action, **data}, who)
