"""Faults of equipment. Each is first suspected, and is believed once it has lasted."""

from __future__ import annotations

from typing import Any, NamedTuple

from trackproof.supervisor.clock import Stamp

_KEPT_MS = 60_000  # After it has ended.


class Fault(NamedTuple):
    kind: str
    what: str
    since: Stamp
    ended: Stamp | None = None


class Faults:
    """Those of one piece of equipment. A key tells one from another of the same kind."""

    def __init__(self) -> None:
        self.believed: dict[str, Fault] = {}
        self.lie = ""  # Of points: where they were last detected, unless driven away since.
        self._suspected: dict[str, Stamp] = {}

    def memo(self) -> Any:
        return dict(self.believed), dict(self._suspected), self.lie

    def restore(self, memo: Any) -> None:
        for key, (kind, what, since, ended) in memo[0].items():
            self.believed[key] = Fault(kind, what, Stamp(*since), ended and Stamp(*ended))
        self._suspected = {key: Stamp(*since) for key, since in memo[1].items()}
        self.lie = memo[2]

    def present(self) -> dict[str, Fault]:
        return {key: fault for key, fault in self.believed.items() if not fault.ended}

    def lose_sight(self) -> None:
        """What is believed stays, since nothing now can show that it is over."""
        self._suspected.clear()

    def lasted(self, key: str, holds: bool, span_ms: int, at: Stamp) -> bool:
        if not holds:
            self._suspected.pop(key, None)
        return holds and at.since(self._suspected.setdefault(key, at)) >= span_ms

    def believe(self, key: str, kind: str, what: str, at: Stamp) -> None:
        if key not in self.present():
            self.believed[key] = Fault(kind, what, self._suspected.get(key, at))

    def end(self, key: str, at: Stamp) -> None:
        if not (fault := self.believed.get(key)):
            return
        if not fault.ended:
            self.believed[key] = fault._replace(ended=at)
        elif at.since(fault.ended) > _KEPT_MS:
            del self.believed[key]
