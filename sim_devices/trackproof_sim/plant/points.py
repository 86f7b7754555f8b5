"""Point machines and ground frames. Each of a person's acts returns why it failed, or nothing."""

from __future__ import annotations

from trackproof_profiles.logic.equipment import NORMAL, REVERSE, GroundFrame, PointMachine
from trackproof_sim.condition import Condition
from trackproof_sim.plant.piece import Piece
from trackproof_sim.plant.stroke import FULL, Stroke

HAND_US = 1_000_000  # To throw motor points with a bar.
_ENDS = {NORMAL: 0, REVERSE: FULL}
_GAP = FULL // 10  # An obstructed blade stops this far short.


class Machine(Piece[PointMachine]):
    """It unlocks as it starts, which breaks its detection, and locks only at a stroke's end."""

    def _fit(self) -> None:
        self.obstructed = {lie: Condition(self._update) for lie in _ENDS}  # It can't get there.
        self.detection_lost = Condition(self._update)
        self.motor_dead = Condition(self._update)
        self._stroke = Stroke(self._world.scheduler, self._update)
        self._manual = False
        self._lie = NORMAL  # Where they were last locked.
        self._hand: str | None = None  # Where a person is pushing them.

    def turn(self, to: str) -> str:
        self._manual, self._hand = to == "manual", None
        self._update()
        return ""

    def throw(self, to: str) -> str:
        if not self._manual:
            return "they are not in manual mode"
        self._hand = to
        self._update()
        return ""

    def _driven_to(self) -> str | None:
        if self._manual:
            return self._hand
        fed = [lie for lie in _ENDS if self._fed(f"to_{lie}")]
        return fed[0] if len(fed) == 1 and not self.motor_dead.holds else None

    def _update(self) -> None:
        stroke, lie = self._stroke, self._driven_to()
        to = None if lie is None else _ENDS[lie]
        if lie and self.obstructed[lie].holds:
            to = min(stroke.at, _GAP) if lie == NORMAL else max(stroke.at, FULL - _GAP)
        stroke.head_for(to, HAND_US if self._manual else self.device.throw_ms * 1000)
        if stroke.moving:
            state = "moving"
        else:
            state = next((each for each, end in _ENDS.items() if stroke.at == end), "stuck")
            self._hand = None
        if state in _ENDS and state != self._lie:
            self._lie = state
            self._world.railway.throw(self.device.name, state)
        detection = state if state in _ENDS and not self.detection_lost.holds else "none"
        for each in _ENDS:
            self._close(each, detection == each)
        mode = {"mode": "manual" if self._manual else "auto"} if self.device.manual else {}
        if mode:
            self._close("auto", not self._manual)
        self._show(**mode, points=state, detection=detection)


class Frame(Piece[GroundFrame]):
    def _fit(self) -> None:
        self.obstructed = {lie: Condition() for lie in _ENDS}
        self.detection_lost = Condition(self._update)
        self._key, self._lever = "in", NORMAL

    def turn(self, to: str) -> str:
        if to == "in" and self._lever == REVERSE:
            return "its key is trapped while its lever is reverse"
        self._key = to
        self._update()
        return ""

    def throw(self, to: str) -> str:
        if to == self._lever:
            return ""
        if self._key == "in":
            return "its key has not been taken"
        if not self._fed("release"):
            return "its lever is not released"
        if self.obstructed[to].holds:
            return "its points are obstructed"
        self._lever = to
        for name in self.device.points:
            self._world.railway.throw(name, to)
        self._update()
        return ""

    def _update(self) -> None:
        detection = "none" if self.detection_lost.holds else self._lever
        self._close("key_in", self._key == "in")
        for each in _ENDS:
            self._close(each, detection == each)
        self._show(key=self._key, lever=self._lever, detection=detection)
