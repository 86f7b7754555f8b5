"""Protects a train that is put on the rails where no head can count it in."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable

from trackproof_hil.rigs.monitor import Monitor
from trackproof_hil.serve.staff import Job, pause
from trackproof_hil.serve.stations import Stations
from trackproof_hil.serve.train import Train

_RETRY_STEPS = 20


class Possessions:
    """The staff block its sections first, and put them back into use once they are empty."""

    def __init__(self, staff: Stations, monitor: Monitor, axles: Counter[str]) -> None:
        self._staff = staff
        self._monitor = monitor
        self._axles = axles
        self._to_restore: set[str] = set()
        self._restoring: set[str] = set()

    def unprotected(self, train: Train) -> list[str]:
        """The sections for whose block it has yet to wait."""
        names = train.counted_in()
        return [name for name in names if name in self._restoring or not self._is_blocked(name)]

    def restore(self, sections: Iterable[str]) -> None:
        self._to_restore.update(sections)

    def keep(self, trains: Callable[[], Iterable[Train]]) -> Job:
        """It never ends."""

        def wanted() -> set[str]:
            waiting = (train for train in trains() if not train.on_rails)
            return {name for train in waiting for name in train.counted_in()}

        def is_free(name: str) -> bool:
            return not self._axles[name] and name not in wanted()

        while True:
            if names := sorted(name for name in wanted() if not self._is_blocked(name)):
                self.restore(names)
                yield from self._staff.block(names, "a train is to be put on the rails")
                yield from pause(_RETRY_STEPS)
            elif free := {name for name in self._to_restore if is_free(name)}:
                self._restoring = free
                yield from self._staff.put_into_use(
                    "the train has gone", lambda name: name in self._restoring and is_free(name)
                )
                self._to_restore -= {name for name in free if is_free(name)}
                self._restoring = set()
            yield

    def _is_blocked(self, section: str) -> bool:
        return self._monitor.shown[section].state == "blocked"
