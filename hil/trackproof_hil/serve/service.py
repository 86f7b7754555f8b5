"""Runs trains with no visitor's help: over each route in turn, and of each kind."""

from __future__ import annotations

from collections import deque
from itertools import count

from trackproof_hil.assurance.campaign.routes import Route
from trackproof_hil.assurance.campaign.tracks import Track, turned
from trackproof_hil.serve import Refusal
from trackproof_hil.serve.possessions import Possessions
from trackproof_hil.serve.referee import EVIDENCE_MAX, Referee
from trackproof_hil.serve.staff import STEP_US, Job, pause
from trackproof_hil.serve.traffic import TRAINS_MAX, Traffic
from trackproof_hil.serve.train import Train
from trackproof_sim.scheduler import US_PER_S

_TRAINS_MAX = TRAINS_MAX - 2  # The visitor can always add some.
_HEADWAY_S = 10
_PATIENCE_S = 60  # One that has been held for this long is lifted off.
_TIMERS_MAX_S = 600  # More patience, for a call or for locking to run out.
_LAPS = 2


class Service:
    def __init__(self, traffic: Traffic, possessions: Possessions, referee: Referee) -> None:
        self.running = False  # Once it stops, its trains still finish their journeys.
        self._traffic = traffic
        self._possessions = possessions
        self._referee = referee
        self._logic = next(iter(traffic.routes.values())).territory.site.logic
        names = [name for name, route in traffic.routes.items() if route.signalled[1]]
        entering = [name for name in names if self._logic and traffic.routes[name].open_start]
        self._routes = deque(entering or names)  # The one that has waited longest is first.
        timers_ms = (
            [each.delay_ms for each in self._logic.equations.values()] if self._logic else []
        )
        self._patience_s = _PATIENCE_S + min(3 * max(timers_ms, default=0) / 1000, _TIMERS_MAX_S)
        self._held_s: dict[str, int] = {}  # For each of its trains.
        self._turns = count()

    def switch(self, running: bool) -> None:
        if running and not self._routes:
            raise Refusal("no route here is signalled all the way, so run each train yourself")
        self.running = running

    def keep(self) -> Job:
        """It never ends."""
        since_s, idle_s = _HEADWAY_S, 0
        while True:
            trains = self._traffic.trains
            self._held_s = {name: s for name, s in self._held_s.items() if name in trains}
            for train in [trains[name] for name in self._held_s]:
                if train.name in trains:
                    self._attend(train)
            since_s, idle_s = since_s + 1, 0 if trains else idle_s + 1
            # The judge can put its notes away only while the railway is at rest.
            resting = self._referee.size() > EVIDENCE_MAX / 2 and idle_s < _HEADWAY_S
            due = self.running and since_s >= _HEADWAY_S and len(trains) < _TRAINS_MAX
            if due and not resting and self._dispatch():
                since_s = 0
            yield from pause(US_PER_S // STEP_US)

    def _attend(self, train: Train) -> None:
        self._held_s[train.name] = self._held_s[train.name] + 1 if train.held_by else 0
        if train.lifting or train.halted:
            return
        if train.at_the_end and train.route.open_start and train.route.signalled[-train.way]:
            self._traffic.order(train.name, "reverse")
        elif train.at_the_end or train.laps >= _LAPS or self._held_s[train.name] > self._patience_s:
            self._possessions.restore(train.counted_in() if train.on_rails else ())
            self._traffic.order(train.name, "remove")

    def _dispatch(self) -> bool:
        """Over a route on which it will meet no train head on, nor under signals follow one."""
        traffic = self._traffic
        taken = {track for train in traffic.trains.values() for track in _tracks(train.route)}
        # Only those that have waited longest, or trains one way could keep the others out for ever.
        for name in list(self._routes)[: (len(self._routes) + 1) // 2]:
            route = traffic.routes[name]
            shared = _tracks(route) if self._logic else []
            if taken.isdisjoint(turned(_tracks(route)) + shared):
                kind = self._next_kind(route)
                self._held_s[traffic.run(name, kind, traffic.speeds_kmh[-1]).name] = 0
                self._routes.remove(name)
                self._routes.append(name)
                return True
        return False

    def _next_kind(self, route: Route) -> str:
        """Of those that the site lists, or else of those that hold nobody up for long."""
        traffic = self._traffic
        kinds = traffic.kinds_for(route)
        brisk = [kind for kind in kinds if traffic.kinds[kind].top_kmh >= route.slowest_kmh / 2]
        kinds = [kind for kind in kinds if kind in traffic.listed] or brisk or kinds
        return kinds[next(self._turns) % len(kinds)]


def _tracks(route: Route) -> list[Track]:
    tracks = [(leg.track, leg.heading) for leg in route.legs]
    return tracks + turned(tracks) if route.open_start and not route.open_end else tracks
