"""One train as a witness follows it: on what authority it moves, and what it can't stop for."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

from trackproof_hil.judge.hazards.record import Authority, Meeting
from trackproof_profiles.logic.equipment import SignalHead
from trackproof_profiles.site.model import UM_PER_M, Place
from trackproof_sim.railway.driver import GLANCE_S
from trackproof_sim.railway.rails import Stretch
from trackproof_sim.railway.railway import Railway
from trackproof_sim.railway.stock import Handling


@dataclass
class FollowedTrain:
    railway: Railway
    name: str
    usual: Handling  # Unless a driver has had it.
    overhang_um: int
    placed_us: int
    stood_us: int
    authority: Authority = Authority()  # noqa: RUF009
    axles: frozenset[int] = frozenset()
    _way: int = 0  # In which it last moved.
    _odometer_um: int = 0
    _ends: tuple[tuple[Place, int], ...] = ()  # Its front and its rear, at that odometer.
    # Signals that have shown proceed since it came too near to stop at them.
    _committed: frozenset[str] = frozenset()

    @classmethod
    def placed(
        cls, railway: Railway, name: str, usual: Handling, overhang_um: int
    ) -> FollowedTrain:
        now_us = railway.scheduler.now_us
        train = cls(railway, name, usual, overhang_um, now_us, now_us)
        train.take_bearings()
        return train

    def take_bearings(self) -> None:
        self._odometer_um = self.railway.motion(self.name)[0]
        self._ends = self.railway.stance(self.name, 0), self.railway.stance(self.name, -1)
        if len(self.axles) != len(self.railway.trains[self.name].axles):
            self.axles = frozenset(self.railway.numbers(self.name))

    def meeting(self, item: str, authority: Authority | None = None) -> Meeting:
        self.catch_up()
        speed_kmh = abs(self.railway.motion(self.name)[1]) * 3.6
        authority, now_us = authority or self.authority, self.railway.scheduler.now_us
        return Meeting(self.name, item, self.axles, self.placed_us, authority, speed_kmh, now_us)

    def catch_up(self) -> None:
        """Call before it changes direction, and before any signal changes."""
        odometer_um, speed = self.railway.motion(self.name)
        run_um = odometer_um - self._odometer_um
        if run_um:
            self._head(1 if run_um > 0 else -1)
            passed = [pair for pair in self._signals(abs(run_um)) if pair[0] < abs(run_um)]
            for _, group in groupby(passed, itemgetter(0)):
                self._pass([head for _, head in group])
            self.take_bearings()
        if not speed:
            self.stood_us, self._committed = self.railway.scheduler.now_us, frozenset()

    def _head(self, way: int) -> None:
        if way != self._way:
            self._way, self._committed = way, frozenset()
            place, heading = self._lead()
            signals = self.railway.signals
            behind = self.railway.ahead(place, -heading, math.inf)
            names = (head.name for each in behind for head in signals.against(each) if head.obeyed)
            self.authority = Authority(began_beyond=tuple(dict.fromkeys(names)))

    def _lead(self) -> tuple[Place, int]:
        place, heading = self._ends[0 if self._way >= 0 else 1]
        return place, heading * (self._way or 1)

    def _signals(self, reach_um: float) -> Iterator[tuple[int, SignalHead]]:
        for stretch in self.railway.ahead(*self._lead(), reach_um):
            for ahead_um, head in self.railway.signals.on(stretch):
                if head.obeyed and ahead_um <= reach_um:
                    yield ahead_um, head

    def _allows(self, head: SignalHead) -> bool:
        return head.name in self._committed or self.railway.signals.proceed(head) is not None

    def _pass(self, heads: list[SignalHead]) -> None:
        against = [head for head in heads if not self._allows(head)]
        self.authority = Authority(tuple(head.name for head in against or heads), bool(against))
        self.stood_us = self.stood_us if against else -1

    def points_at_risk(self) -> Iterator[tuple[str, bool, Authority]]:
        """Each with whether it is under the train, and with what would take the train there."""
        self.catch_up()
        speed = self.railway.motion(self.name)[1]
        length_um = self.railway.length_um(self.name)
        for stretch in self._body():
            if stretch.node and stretch.node.movable and stretch.to_um <= length_um:
                yield stretch.node.name, True, self.authority
        if speed:
            self._head(1 if speed > 0 else -1)
        handling, top = self.railway.trains[self.name].driver or (self.usual, 0)
        stopping_um = handling.stopping_m(abs(speed), top) * UM_PER_M if speed else 0
        # A driver takes in what he sees only so often.
        signals = list(self._signals(stopping_um + abs(speed) * GLANCE_S * UM_PER_M))
        self._committed = frozenset(head.name for _, head in signals if self._allows(head))
        stops_um = [ahead_um for ahead_um, head in signals if not self._allows(head)]
        reach_um = min([stopping_um, *stops_um]) + self.overhang_um
        for stretch in self.railway.ahead(*self._lead(), reach_um):
            if stretch.node and stretch.node.movable and stretch.to_um <= reach_um:
                if stops_um and stretch.to_um >= stops_um[0]:
                    return
                between = tuple(head.name for at_um, head in signals if at_um <= stretch.to_um)
                yield stretch.node.name, False, Authority(between) if between else self.authority

    def _body(self) -> Iterator[Stretch]:
        place, heading = self.railway.stance(self.name, -1)
        return self.railway.ahead(place, heading, self.railway.length_um(self.name))

    def straddles(self, place: Place) -> bool:
        """Whether that lies between its first axle and its last."""
        length_um = self.railway.length_um(self.name)
        return any(0 < (each.distance_um(place) or 0) < length_um for each in self._body())
