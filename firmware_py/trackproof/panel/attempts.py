"""Limits guesses at passwords, without letting a stranger keep an account's owner out."""

from __future__ import annotations

from trackproof.panel.allowance import KEYS_MAX, Allowance
from trackproof.supervisor.accounts.names import NAME_MAX, folded
from trackproof.supervisor.panel_settings import as_address

_FAMILIAR_MAX = 16  # Addresses for each name.


class Attempts:
    def __init__(self) -> None:
        self._by_both = Allowance(5, 30)
        self._by_name = Allowance(20, 10)
        self._by_address = Allowance(20, 10)
        self._familiar: dict[str, list[str]] = {}

    def wait_s(self, name: str, address: str, now: float) -> float:
        """Failures elsewhere don't count at the unit, or where the account has signed in before."""
        name = _key(name)
        waits = [self._by_both.wait_s((name, address), now)]
        if address not in self._familiar.get(name, ()):
            waits.append(self._by_address.wait_s(address, now))
            if not ((ip := as_address(address)) and ip.is_loopback):
                waits.append(self._by_name.wait_s(name, now))
        return max(waits)

    def failed(self, name: str, address: str, now: float) -> None:
        name = _key(name)
        self._by_both.spend((name, address), now)
        for allowance, key in ((self._by_name, name), (self._by_address, address)):
            if not allowance.wait_s(key, now):  # So that no wait outgrows one step.
                allowance.spend(key, now)

    def succeeded(self, name: str, address: str) -> None:
        name = _key(name)
        self._by_both.restore((name, address))
        others = [each for each in self._familiar.pop(name, ()) if each != address]
        self._familiar[name] = [*others, address][-_FAMILIAR_MAX:]
        if len(self._familiar) > KEYS_MAX:
            del self._familiar[next(iter(self._familiar))]


def _key(name: str) -> str:
    """Folding can make a stranger's text 18 times as long."""
    return folded(name)[: 2 * NAME_MAX]
