"""The axles on one circuit's rails, and how well each of them joins the two."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from trackproof_profiles.circuits.line import Across
from trackproof_profiles.site.model import Place, Span
from trackproof_sim.railway.cells import How

if TYPE_CHECKING:
    from trackproof_sim.world import World

_PUNCTURES_MAX = 4  # After so many, little voltage is left anywhere.


class Film(NamedTuple):
    """It lies between wheel and rail, until a peak of `breakdown_v` punctures it."""

    ohms: float
    breakdown_v: float
    span: Span | None = None  # Or else it is everywhere.

    def covers(self, place: Place) -> bool:
        span = self.span
        return not span or span.holds(place)


FILMS = {"rust": Film(5, 1), "leaf": Film(50, 30), "sand": Film(1e5, 1e5)}
INSULATED = Film(1e9, 1e9)


class Wheelset:
    """One axle. It is the same on every circuit."""

    def __init__(self, world: World, axle: int) -> None:
        random = world.random(f"wheelset {axle}")
        self.ohms = random.uniform(0.002, 0.01)
        self.toughness = random.uniform(0.8, 1.2)  # A lighter wheel needs more volts.
        self.films: list[Film] = []

    def through(self, films: list[Film]) -> float:
        """A film's ohms include the axle's own, so that a test shunt can be given exactly."""
        return sum(film.ohms for film in films) if films else self.ohms


class Wheels:
    def __init__(
        self,
        world: World,
        spans: Sequence[Span],
        wheelset: Callable[[int], Wheelset],
        changed: Callable[[], None],
    ) -> None:
        self.films: list[Film] = []  # On the rails.
        self.places: dict[int, Place] = {}  # By axle, as they were last found.
        self._railway = world.railway
        self._spans = spans
        self._wheelset = wheelset
        self._changed = changed
        self._railway.watch(list(spans), self._passed)

    def _passed(self, axle: int, came: bool, _: How) -> None:
        if came:
            self.places[axle] = self._railway.place_of(axle)
        else:
            del self.places[axle]
        self._railway.afterwards(self._changed)

    def have_moved(self, by_um: int) -> bool:
        for axle, (track, at_um) in self.places.items():
            now = self._railway.place_of(axle)
            if now.track != track or abs(now.at_um - at_um) >= by_um:
                return True
        return False

    def _find(self, axle: int) -> Place:
        """Rounding can leave one that has just come a micrometre outside."""
        track, at_um = self._railway.place_of(axle)
        near = (min(max(at_um, s.from_um), s.to_um) for s in self._spans if s.track == track)
        return Place(track, min(near, key=lambda um: abs(um - at_um)))

    def shunts(self, peaks_v: Callable[[list[Across]], list[float]]) -> dict[int, Across]:
        """By axle, as they are now. `peaks_v` solves the rails, with those axles on them."""
        shunts, intact = {}, {}
        for axle in self.places:
            place = self.places[axle] = self._find(axle)
            wheelset = self._wheelset(axle)
            films = [film for film in (*self.films, *wheelset.films) if film.covers(place)]
            shunts[axle] = Across(place, wheelset.through(films))
            if films:
                intact[axle] = films
        for _ in range(_PUNCTURES_MAX):
            if not intact:
                break
            volts = dict(zip(shunts, peaks_v(list(shunts.values())), strict=True))
            stress, axle = max(
                (volts[n] / self._wheelset(n).toughness / min(f.breakdown_v for f in films), n)
                for n, films in intact.items()
            )
            if stress < 1:
                break
            wheelset = self._wheelset(axle)
            left = [f for f in intact.pop(axle) if f.breakdown_v * wheelset.toughness > volts[axle]]
            shunts[axle] = shunts[axle]._replace(ohms=wheelset.through(left))
        return shunts
