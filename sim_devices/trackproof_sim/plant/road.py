"""Another maker's controller of road or pedestrian signals."""

from __future__ import annotations

from trackproof_profiles.logic.equipment import RoadSignals
from trackproof_sim.condition import Condition
from trackproof_sim.plant.piece import Piece

WITHDRAWN_US = 2_000_000  # From the end of its proof of stop until the road may go.
_GO, _AMBER, _HELD, _WAITING, _WITHDRAWN, _DARK = range(6)
_SEEN = {_GO: "go", _AMBER: "amber", _DARK: "dark"}


class Controller(Piece[RoadSignals]):
    def _fit(self) -> None:
        self.dead = Condition(self._update)
        self.deaf = Condition(self._update)  # It hears neither the demand nor the release.
        device = self.device
        self._lasts_us = {
            _GO: device.green_ms * 1000,
            _AMBER: device.amber_ms * 1000,
            _WAITING: device.give_up_ms * 1000,
            _WITHDRAWN: WITHDRAWN_US,
        }
        self._enter(_GO)

    def _enter(self, phase: int) -> None:
        scheduler = self._world.scheduler
        self._phase, self._until_us = phase, scheduler.now_us + self._lasts_us.get(phase, 0)
        if self._until_us > scheduler.now_us:
            scheduler.at(self._until_us, self._update)

    def _next(self) -> int:
        if self.dead.holds:
            return _DARK
        phase, over = self._phase, self._world.scheduler.now_us >= self._until_us
        demand, release = (self._fed(pin) and not self.deaf.holds for pin in ("demand", "release"))
        if phase == _GO:
            return _AMBER if over and demand else _GO
        if phase == _AMBER:
            return _HELD if over else _AMBER
        if demand:
            return _HELD
        if phase == _HELD:
            return _WAITING
        if phase == _WAITING:
            return _WITHDRAWN if over or release else _WAITING
        return _GO if over and phase == _WITHDRAWN else _WITHDRAWN

    def _update(self) -> None:
        while (phase := self._next()) != self._phase:
            self._enter(phase)
        self._close("at_stop", phase in (_HELD, _WAITING))
        self._show(road=_SEEN.get(phase, "stop"))
