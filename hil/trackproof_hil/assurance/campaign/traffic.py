"""Invents journeys: trains that run, stop, rock, reverse and divide, and vehicles at works."""

from __future__ import annotations

from itertools import combinations
from random import Random

from trackproof_hil.assurance.campaign import vehicles
from trackproof_hil.assurance.campaign.journey import Journey, Train
from trackproof_hil.assurance.campaign.routes import Route

_PASSING_S = 20  # The longest that a train takes to pass a head at line speed.
_MANOEUVRES = ("stop", "stop", "stop", "creep", "rock", "set back", "reverse", "divide")
_STAND_OFF_M = 10
_TURN_S = 0.8  # Long enough for the unit to see where a train stood.
_ORDER_CYCLES = 4  # Long enough for it to tell which of two heads saw a wheel first.
_WALKING_KMH = 2


def plain_journey(route: Route, name: str) -> Journey:
    """A light engine sweeps the route, and comes back if it ends at a buffer stop."""
    journey = Journey(route)
    room_m = min([route.longest_train_m(), *(gap_m for _, gap_m in gaps(route))])
    if route.marks and not route.open_end:
        room_m = min(room_m, route.last_m - route.marks[-1].at_m - 2)
    vehicle = route.territory.fleet.light_engine(room_m)
    start_m, end_m = route.limits(vehicle.length_m)
    train = journey.put_on(name, vehicle, start_m)
    speed_kmh = _sweeping_kmh(route, vehicle)
    train.run_to(end_m, speed_kmh)
    if not route.open_end:
        train.wait(_TURN_S + 2 * route.territory.site.timing.link_timeout_ms / 1000)
        train.run_to(start_m, speed_kmh)
    train.lift()
    return journey


def gaps(route: Route) -> list[tuple[str, float]]:
    """Each counted section that the route comes back into, and the room for a train between."""
    territory = route.territory
    return [
        (
            one.section,
            other.from_m - one.to_m - 2 * territory.reach_m - _TURN_S * _WALKING_KMH / 3.6,
        )
        for one, other in combinations(route.stretches, 2)
        if one.section == other.section and territory.heads_of(one.section)
    ]


def _sweeping_kmh(route: Route, vehicle: vehicles.Vehicle) -> float:
    """Line speed, unless the unit would then miss what a sweep or a conditional reset rests on."""
    site = route.territory.site
    limits_kmh = [route.top_kmh, vehicle.top_kmh]
    for _, gap_m in gaps(route):  # The count must be seen at zero in between.
        limits_kmh.append(_WALKING_KMH + max(0, gap_m - vehicle.length_m) / _TURN_S * 3.6)
    order_s = _ORDER_CYCLES * site.timing.cycle_ms / 1000
    for from_m, to_m, name in route.stretches:  # The last axle must be seen to go out last.
        if set(site.sections[name].resets) - {"unconditional"} == {"conditional"}:
            limits_kmh.append(max(_WALKING_KMH, (to_m - from_m) / order_s * 3.6))
    return min(limits_kmh)


def any_journey(random: Random, route: Route, name: str) -> Journey:
    longest_m = max(25, route.slowest_kmh / 3.6 * _PASSING_S)
    if random.random() < 0.35:  # Short enough to vanish inside a section.
        from_m, to_m, _ = random.choice(route.stretches)
        longest_m = min(longest_m, max(vehicles.LOCOMOTIVE.length_m, (to_m - from_m) / 2))
    vehicle = route.territory.fleet.any_train(
        random, longest_m, route.longest_train_m(), route.top_kmh
    )
    driver = _Driver(random, route, vehicle)
    train = driver.journey.put_on(name, vehicle, driver.start_m)
    kinds = random.choices(_MANOEUVRES, k=random.choice((0, 1, 1, 1, 2, 3)))
    for spot_m, kind in sorted((driver.any_spot(train, kind), kind) for kind in kinds):
        train.run_to(spot_m, driver.any_speed())
        if driver.manoeuvre(train, kind):
            return driver.journey
    driver.finish(train, driver.any_speed())
    return driver.journey


def works(random: Random, route: Route, name: str) -> Journey:
    """A small vehicle is put on the rails inside a section, which is mostly blocked for it."""
    fleet = route.territory.fleet
    vehicle, visitor = fleet.for_works(random, route.longest_train_m()), fleet.singles[0]
    driver = _Driver(random, route, vehicle)
    journey, stretch = driver.journey, random.choice(route.stretches)
    at_m = driver.within(random.uniform(stretch.from_m, stretch.to_m))
    if random.random() < 0.8:
        journey.add(0, "block", section=stretch.section)
        journey.add(random.uniform(1.1, 3), "unblock", section=stretch.section)
        journey.spoilt.add(stretch.section)
    train = journey.put_on(name, vehicle, min(at_m, route.length_m), t=1)
    train.wait(random.uniform(1, 12))
    start_m, _ = route.limits(visitor.length_m)
    short_of_m = at_m - vehicle.length_m - _STAND_OFF_M
    may_visit = route.open_start and not route.doubles_back and stretch.from_m + 1 < short_of_m
    may_visit = may_visit and visitor.length_m <= route.longest_train_m()
    if may_visit and random.random() < 0.5:  # An engine comes in, and must leave the way it came.
        engine = journey.put_on(f"{name}E", visitor, start_m, t=4)
        top_kmh = min(route.top_kmh, visitor.top_kmh)
        engine.run_to(random.uniform(stretch.from_m, short_of_m), top_kmh)
        engine.wait(random.uniform(0, 2))
        engine.run_to(start_m, top_kmh)
        engine.lift()
        train.wait(max(0, engine.t + 3 - train.t))
    speed_kmh = driver.any_speed()
    train.run_to(driver.within(at_m + random.uniform(-4, 4) * speed_kmh / 3.6), speed_kmh)
    train.wait(1.2)
    train.lift()
    return journey


class _Driver:
    def __init__(self, random: Random, route: Route, vehicle: vehicles.Vehicle) -> None:
        self.journey = Journey(route)
        self.start_m, self._end_m = route.limits(vehicle.length_m)
        self._random = random
        self._route = route
        self._top_kmh = min(route.top_kmh, vehicle.top_kmh)

    def within(self, at_m: float) -> float:
        return min(max(self.start_m, round(at_m, 3)), self._end_m)

    def any_speed(self) -> float:
        return self._top_kmh * min(1, self._random.uniform(0.5, 1.5))

    def any_spot(self, train: Train, manoeuvre: str) -> float:
        """With a wheel on a head or just past a joint, or else in the middle of a section."""
        random, route = self._random, self._route
        if route.marks and (manoeuvre in ("creep", "rock") or random.random() < 0.4):
            axle_m = random.choice((0, train.axles_m[-1], random.choice(train.axles_m)))
            off_m = random.uniform(-1.1, 1.1) * route.territory.reach_m
            return self.within(random.choice(route.marks).at_m + axle_m + off_m)
        from_m, to_m, _ = random.choice(route.stretches)
        return self.within(from_m + (to_m - from_m + train.axles_m[-1]) * random.uniform(0.3, 0.7))

    def manoeuvre(self, train: Train, kind: str) -> bool:
        """Returns whether that ends the journey."""
        random, here_m = self._random, train.at_m
        reach_m = self._route.territory.reach_m
        train.wait(random.uniform(0, 0.5) if random.random() < 0.3 else random.uniform(1, 7))
        if kind == "creep":
            train.run_to(self.within(here_m + 3 * reach_m), min(self._top_kmh, 4 * reach_m))
        elif kind == "rock":
            for _ in range(random.randint(2, 6)):
                to_m = self.within(here_m + random.uniform(-1.2, 1.2) * reach_m)
                train.run_to(to_m, min(self._top_kmh, random.uniform(0.5, 5)))
        elif kind == "set back":
            speed_kmh = self.any_speed() / 2
            train.run_to(self.within(here_m - random.uniform(0.2, 3) * speed_kmh / 3.6), speed_kmh)
            train.wait(random.uniform(0, 2))
        elif kind == "reverse":
            self._back_out(train)
            return True
        elif kind == "divide" and train.axles_m[1:] and not self._route.doubles_back:
            self._divide(train)
            return True
        return False

    def finish(self, train: Train, speed_kmh: float) -> None:
        train.run_to(self._end_m, speed_kmh)
        if self._route.open_end:
            train.lift()
        else:
            train.wait(self._random.uniform(0, 5))
            self._back_out(train)

    def _back_out(self, train: Train) -> None:
        train.run_to(self.start_m, self.any_speed())
        train.lift()

    def _divide(self, train: Train) -> None:
        """The front draws away. The rear follows later and no faster, or is drawn back."""
        random, speed_kmh = self._random, self.any_speed()
        rear = train.divide(random.randint(1, len(train.axles_m) - 1), f"{train.name}R")
        train.run_to(self._end_m, speed_kmh)
        train.lift()
        rear.wait(random.uniform(2, 10))
        if self._route.open_end and random.random() < 0.5:
            rear.wait(max(0, train.t - rear.t))
            self.finish(rear, speed_kmh)
        else:
            rear.run_to(min(rear.at_m, self.start_m), speed_kmh)
            rear.lift()
