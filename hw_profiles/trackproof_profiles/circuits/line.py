"""Solves the rails of any stretch of track, with whatever is connected to them, at one frequency.

Each length between two connections is replaced by its exact pi equivalent, and the points between
are eliminated one by one, so the work grows only in step with the axles, and legs and rings need
no special care. Values are for the loop of both rails, and volts are complex phasors.
"""

from __future__ import annotations

import cmath
import math
from bisect import bisect_left
from collections.abc import Collection, Sequence
from typing import NamedTuple

from trackproof_profiles.site.model import End, Layout, Place, Span

UM_PER_KM = 1e9
GRAIN_UM = 1000  # Connections this close are one point.
SHORT_OHM = 1e-9  # What a dead short is taken for.
OPEN_OHM = 1e12
# Hz, ohms per km and mH per km. From 1700 Hz they are published; the lower rows are typical.
_RAILS = (
    (25, 0.31, 2.5),
    (50, 0.34, 2.3),
    (480, 0.94, 1.8),
    (780, 1.2, 1.6),
    (1700, 1.177, 1.314),
    (2000, 1.306, 1.304),
    (2300, 1.435, 1.297),
    (2600, 1.558, 1.291),
)


def typical_rails(frequency_hz: float) -> tuple[float, float]:
    """Ohms and millihenries for each km."""
    above = bisect_left(_RAILS, (frequency_hz,))
    if not above:
        return _RAILS[0][1:]
    low_hz, low_ohms, low_mh = _RAILS[above - 1]
    if above == len(_RAILS):  # The skin effect goes on raising the resistance.
        return low_ohms * math.sqrt(frequency_hz / low_hz), low_mh
    high_hz, high_ohms, high_mh = _RAILS[above]
    share = math.log(frequency_hz / low_hz) / math.log(high_hz / low_hz)
    return low_ohms + share * (high_ohms - low_ohms), low_mh + share * (high_mh - low_mh)


def typical_series(frequency_hz: float) -> complex:
    """Ohms for each km."""
    ohms, millihenries = typical_rails(frequency_hz)
    return complex(ohms, math.tau * frequency_hz * millihenries / 1000)


class Across(NamedTuple):
    """Anything from rail to rail: an axle, a capacitor, a receiver, or a feed behind its ohms."""

    place: Place
    ohms: complex
    volts: complex = 0


def current(place: Place, amps: complex) -> Across:
    """A source that loads nothing. With no amps, it is a voltmeter."""
    return Across(place, OPEN_OHM, amps * OPEN_OHM)


class Break(NamedTuple):
    """Anything in series with the rails. What is connected at its place lies on its start side."""

    place: Place
    ohms: complex


class Rails:
    """Spans that meet at a node are bonded there, in parallel, except at `insulated` ends."""

    def __init__(
        self, layout: Layout, spans: Sequence[Span], insulated: Collection[End] = ()
    ) -> None:
        self.spans = tuple(spans)
        self.tips: list[tuple[int, int]] = []  # For each span. Spans that meet share a number.
        self._on_track: dict[str, list[tuple[int, int, int]]] = {}
        numbers: dict[object, int] = {}
        for number, (track, from_um, to_um) in enumerate(self.spans):
            tips = []
            for at_um, end in ((from_um, End(track, "start")), (to_um, End(track, "end"))):
                bonded = at_um == layout.position_um(end) and end not in insulated
                node = layout.node_at.get(end) if bonded else None
                tips.append(numbers.setdefault(node.name if node else (track, at_um), len(numbers)))
            self.tips.append((tips[0], tips[1]))
            self._on_track.setdefault(track, []).append((from_um, to_um, number))
        self.tip_count = len(numbers)

    def span_of(self, place: Place) -> int | None:
        for from_um, to_um, number in self._on_track.get(place.track, ()):
            if from_um <= place.at_um <= to_um:
                return number
        return None

    def stops(self, things: Sequence[Across | Break]) -> list[list[tuple[int, int]]]:
        """For each span, the position and index of each thing on it, in order."""
        stops: list[list[tuple[int, int]]] = [[] for _ in self.spans]
        for index, thing in enumerate(things):
            if (span := self.span_of(thing.place)) is None:
                raise ValueError(f"{thing.place} is not on the circuit's rails")
            stops[span].append((thing.place.at_um, index))
        for found in stops:
            found.sort()
        return stops

    def solve(
        self,
        series_ohm_km: complex,
        ballast_ohm_km: complex,
        across: Sequence[Across],
        breaks: Sequence[Break] = (),
    ) -> list[complex]:
        """The volts at each of `across`. Raises ValueError if anything lies off these rails."""
        gamma = cmath.sqrt(series_ohm_km / ballast_ohm_km)
        half_gamma_um, surge_s = gamma / (2 * UM_PER_KM), 1 / (gamma * ballast_ohm_km)
        leak, amps = [0j] * self.tip_count, [0j] * self.tip_count  # Siemens across, and amps in.
        points, size = [0] * len(across), len(across)
        mesh: list[dict[int, complex]] = [{} for _ in leak]  # Siemens between tips.
        gone: list[tuple[int, complex, int, complex, int, complex]] = []

        stops = self.stops([*across, *breaks])
        for (_, at_um, to_um), (first, last), found in zip(
            self.spans, self.tips, stops, strict=True
        ):
            point, back_s = first, 0j  # `back_s` joins `point` to `first`.
            steps: list[tuple[int, complex, complex]] = []  # A point, and the pi that leads to it.
            for stop_um, index in found:
                if stop_um - at_um >= GRAIN_UM:
                    t = cmath.tanh(half_gamma_um * (stop_um - at_um))
                    point, at_um = len(leak), stop_um
                    steps.append((point, surge_s * (1 - t * t) / (2 * t), surge_s * t))
                    leak.append(0j)
                    amps.append(0j)
                if index < size:
                    _, ohms, source_v = across[index]
                    siemens = 1 / (ohms or SHORT_OHM)
                    points[index] = point
                    leak[point] += siemens
                    amps[point] += source_v * siemens
                else:
                    point = len(leak)
                    steps.append((point, 1 / (breaks[index - size].ohms or SHORT_OHM), 0j))
                    leak.append(0j)
                    amps.append(0j)
            t = cmath.tanh(half_gamma_um * max(to_um - at_um, 1))
            steps.append((last, surge_s * (1 - t * t) / (2 * t), surge_s * t))

            point = first
            for onward, through_s, side_s in steps:
                leak[point] += side_s
                leak[onward] += side_s
                if point == first:
                    back_s = through_s
                else:
                    ohms = 1 / (leak[point] + back_s + through_s)
                    back, on = back_s * ohms, through_s * ohms
                    leak[first] += back * leak[point]
                    leak[onward] += on * leak[point]
                    amps[first] += back * amps[point]
                    amps[onward] += on * amps[point]
                    gone.append((point, amps[point] * ohms, first, back, onward, on))
                    back_s *= on
                point = onward
            if first != last:
                mesh[first][last] = mesh[last][first] = mesh[first].get(last, 0) + back_s

        volts = _solve_mesh(mesh, leak, amps)
        for point, own_v, first, back, onward, on in reversed(gone):
            volts[point] = own_v + back * volts[first] + on * volts[onward]
        return [volts[point] for point in points]


def _solve_mesh(
    mesh: list[dict[int, complex]], leak: list[complex], amps: list[complex]
) -> list[complex]:
    """Turns each star into a mesh. That only ever adds, so a short beside a break loses nothing."""
    gone = []
    for tip in sorted(range(len(mesh)), key=lambda tip: len(mesh[tip])):
        star = mesh[tip]
        ohms = 1 / (leak[tip] + sum(star.values()))
        for one, siemens in star.items():
            share, row = siemens * ohms, mesh[one]
            leak[one] += share * leak[tip]
            amps[one] += share * amps[tip]
            del row[tip]
            for other, other_s in star.items():
                if other != one:
                    row[other] = row.get(other, 0) + share * other_s
        gone.append((tip, ohms))
    volts = [0j] * len(leak)
    for tip, ohms in reversed(gone):
        volts[tip] = ohms * (amps[tip] + sum(s * volts[one] for one, s in mesh[tip].items()))
    return volts
