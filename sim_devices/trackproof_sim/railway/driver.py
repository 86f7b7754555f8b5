"""A driver who obeys the signals, with a train that takes time to start and to stop."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

from trackproof_profiles.site.model import UM_PER_M, Site, micrometres
from trackproof_sim.railway.rails import Stretch
from trackproof_sim.railway.railway import Railway
from trackproof_sim.railway.stock import Handling
from trackproof_sim.scheduler import microseconds

if TYPE_CHECKING:
    from trackproof_profiles.logic.equipment import SignalHead

GLANCE_S = 0.25  # While his speed changes, the train takes a new one this often.
SHORT_M = 5  # He stops his leading axle this far from a signal or a buffer stop.
_TRAIN_GAP_M = 10
_POINTS_GAP_M = 10
_STEADY_S = 1.0  # While nothing changes, he looks ahead this often.


def usual_handling(site: Site) -> Handling:
    """With the poorest brakes of the site's vehicles, if it states any."""
    rates = [each.braking_m_s2 for each in site.lineside.vehicles.values() if each.braking_m_s2]
    return Handling(min(rates)) if rates else Handling()


class _Target(NamedTuple):
    ahead_m: float
    speed: float = 0
    why: str = ""
    heeded: bool = True  # Or else he is about to see it, or has yet to react.


class Driver:
    """He drives from now until `distance_um` is run, or the train is given any other order.

    He brakes no harder than `handling` allows. So he runs past a signal that is put back too near
    to him, and then goes on as he was first signalled. A negative speed is backwards.
    """

    def __init__(
        self,
        railway: Railway,
        name: str,
        speed_kmh: float,
        handling: Handling,
        distance_um: int | None = None,
    ) -> None:
        self.held_by = ""  # What he is braking for or standing at, as in "signal S1".
        self._railway = railway
        self._name = name
        self._train = railway.trains[name]
        self._handling = handling
        self._top = abs(speed_kmh) / 3.6
        odometer_um, speed = railway.motion(name)
        self._wanted_way = -1 if (speed_kmh or speed) < 0 else 1
        self._way = self._wanted_way if not speed else 1 if speed > 0 else -1
        self._speed = abs(speed)  # At his next look.
        self._goal_um = (
            None if distance_um is None else odometer_um + self._wanted_way * distance_um
        )
        self._limits: dict[str, float] = {}  # By node, as the last aspect over it allowed.
        self._held_to: dict[str, tuple[int, float]] = {}  # Until the odometer shows it is behind.
        self._sighted: set[str] = set()  # Signals that he has had time to take in.
        self._order = self._train.order
        self._ordered: tuple[float, bool] | None = None  # The speed, and whether it has no end.
        self._train.driver = handling, self._top
        self._look()

    @property
    def driving(self) -> bool:
        on_rails = self._railway.trains.get(self._name) is self._train
        return on_rails and self._order == self._train.order and not self._train.wrecked

    def _look(self) -> None:
        if not self.driving:
            return
        odometer_um, _ = self._railway.motion(self._name)
        if not self._speed and self._way != self._wanted_way:
            self._way, self._held_to, self._limits = self._wanted_way, {}, {}
        left_um = None  # Of his distance.
        if self._goal_um is not None and self._way == self._wanted_way:
            left_um = self._way * (self._goal_um - odometer_um)
        if left_um == 0 or not (self._top or self._speed):
            self._railway.drive(self._name, 0)
            self.held_by = ""
            return
        targets = self._targets(odometer_um)
        if left_um is not None:
            targets.append(_Target(left_um / UM_PER_M))
        top = self._top if self._way == self._wanted_way else 0
        top = min([top, *(speed for _, speed in self._held_to.values())])
        period_s = min(_STEADY_S, max(GLANCE_S, self._handling.reaction_s))
        heeded = [each for each in targets if each.heeded]
        if len(heeded) < len(targets) or self._next(heeded, top, period_s)[0] != self._speed:
            period_s = GLANCE_S
        speed, self.held_by = self._next(heeded, top, period_s)
        self._run(speed, heeded, left_um)
        self._railway.scheduler.after(microseconds(period_s), self._look)

    def _next(self, targets: list[_Target], top: float, period_s: float) -> tuple[float, str]:
        """The highest speed, after that time, from which he can still meet every target."""
        now, braking = self._speed, self._handling.braking_m_s2
        lost = braking * period_s
        speed, why = min(top, now + self._handling.accel_m_s2 * period_s), ""
        for target in targets:
            room = lost**2 / 4 + target.speed**2 + 2 * braking * target.ahead_m - lost * now
            allowed = max(target.speed, math.sqrt(max(0, room)) - lost / 2)
            if allowed < speed:
                speed, why = allowed, target.why
        return max(speed if speed > 1e-9 else 0, now - lost), why

    def _run(self, speed: float, targets: list[_Target], left_um: int | None) -> None:
        mean = (self._speed + speed) / 2
        room_um = left_um
        if mean and not speed:  # The train comes to rest before his next look.
            nearest_m = min((each.ahead_m for each in targets if not each.speed), default=math.inf)
            least_m = self._speed**2 / (2 * self._handling.braking_m_s2)
            stop_um = micrometres(nearest_m if abs(nearest_m - least_m) < 0.01 else least_m)
            room_um = max(0, stop_um if left_um is None else min(stop_um, left_um))
        if (self._way * mean, room_um is None) != self._ordered or room_um != left_um:
            self._railway.drive(self._name, self._way * mean * 3.6, room_um)
            self._ordered = self._way * mean, room_um is None
        self._speed, self._order = speed, self._train.order

    def _targets(self, odometer_um: int) -> list[_Target]:
        railway, way = self._railway, self._way
        place, heading = railway.stance(self._name, 0 if way > 0 else -1)
        fastest = max(self._speed, self._top)
        reach_m = self._handling.stopping_m(fastest) + 2 * _STEADY_S * fastest + 2 * _TRAIN_GAP_M
        others = [name for name in railway.trains if name != self._name]
        reach_m += max(map(self._needs_m, others), default=0)
        targets: list[_Target] = []
        near: set[str] = set()
        self._held_to = {n: h for n, h in self._held_to.items() if h[0] > way * odometer_um}
        for stretch in railway.ahead(place, heading * way, reach_m * UM_PER_M):
            for ahead_um, head in railway.signals.on(stretch):
                if ahead_um <= reach_m * UM_PER_M:
                    targets += self._read(head, ahead_um / UM_PER_M)
            for other in others:
                targets += self._mind(other, stretch)
            ahead_m = stretch.to_um / UM_PER_M
            if stretch.end in railway.layout.buffers:
                targets.append(_Target(ahead_m - SHORT_M, 0, "the buffer stop"))
            elif self._handling.minds_points and railway.bars(stretch.end):
                targets.append(_Target(ahead_m - _POINTS_GAP_M, 0, str(stretch.node)))
            elif stretch.node and (limit := self._limits.get(stretch.node.name)):
                targets.append(_Target(ahead_m, limit, str(stretch.node)))
                if ahead_m <= self._speed * _STEADY_S + 1:
                    clear_um = way * odometer_um + stretch.to_um + railway.length_um(self._name)
                    self._held_to[stretch.node.name] = clear_um, limit
                    near.add(stretch.node.name)
        for node in self._held_to.keys() - near:
            self._limits.pop(node, None)
        return targets

    def _read(self, head: SignalHead, ahead_m: float) -> list[_Target]:
        signals, handling = self._railway.signals, self._handling
        shows, seen = (
            signals.proceed(head),
            signals.proceed(head, microseconds(handling.reaction_s)),
        )
        stop = _Target(ahead_m - SHORT_M, 0, f"signal {head.name}")
        sighting_m = math.inf if handling.sighting_m is None else handling.sighting_m
        if ahead_m <= sighting_m - self._speed * handling.reaction_s:
            self._sighted.add(head.name)
        elif ahead_m > sighting_m or head.name not in self._sighted:
            self._sighted.discard(head.name)
            return [stop._replace(heeded=False)]
        if seen and (seen.speed_kmh or head.obeyed):
            self._limits |= dict.fromkeys(seen.points, (seen.speed_kmh or 0) / 3.6)
        if head.obeyed and not (seen and (shows or self._speed)):
            return [stop, stop._replace(heeded=False)] if shows else [stop]
        return [stop._replace(heeded=False)] if shows is not seen else []

    def _needs_m(self, other: str) -> float:
        speed = abs(self._railway.motion(other)[1])
        handling, top = self._railway.trains[other].driver or (self._handling, 0)
        return handling.stopping_m(speed, top) + speed * _STEADY_S if speed else 0

    def _mind(self, other: str, stretch: Stretch) -> list[_Target]:
        """He leaves a train that is coming towards him the room that it needs to stop."""
        railway, nearest = self._railway, []
        axles, speed = railway.trains[other].axles, railway.motion(other)[1]
        for index in (n for n, axle in enumerate(axles) if axle.track == stretch.end.track):
            place, heading = railway.stance(other, index)
            if (ahead_um := stretch.distance_um(place)) is not None:
                nearest.append((ahead_um, heading * speed * stretch.way < 0))
        if not nearest:
            return []
        ahead_um, coming = min(nearest)
        gap_m = _TRAIN_GAP_M + (self._needs_m(other) if coming else 0)
        return [_Target(ahead_um / UM_PER_M - gap_m, 0, f"train {other}")]
