"""Solves the rails of any stretch of track, with whatever is connected to them, at one frequency.

Each length between two connections is replaced by its exact pi equivalent, so legs and rings need
no special care. Values are for the loop of both rails, and volts are complex phasors.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trackproof_profiles.site.model import End, Layout, Place, Span

_UM_PER_KM = 1e9
_GRAIN_UM = 1000  # Connections this close are one point.
# Hz, ohms per km and mH per km. From 1700 Hz they are measured; the lower rows are typical.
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
    hz, ohms, millihenries = np.array(_RAILS).T
    at, known = math.log(max(frequency_hz, 1)), np.log(hz)
    return float(np.interp(at, known, ohms)), float(np.interp(at, known, millihenries))


class Across(NamedTuple):
    """Anything from rail to rail: an axle, a capacitor, a receiver, or a feed behind its ohms."""

    place: Place
    ohms: complex
    volts: complex = 0


class Break(NamedTuple):
    """Anything in series with the rails. What is connected at its place lies on its start side."""

    place: Place
    ohms: complex


class Rails:
    """Spans that meet at a node are bonded there, in parallel."""

    def __init__(self, layout: Layout, spans: Sequence[Span]) -> None:
        self._spans = list(spans)
        self._tips: list[tuple[int, int]] = []
        numbers: dict[object, int] = {}
        for track, *limits in self._spans:
            tips = []
            for at_um, end in zip(limits, (End(track, "start"), End(track, "end")), strict=True):
                node = layout.node_at.get(end) if at_um == layout.position_um(end) else None
                key = node.name if node else (track, at_um)
                tips.append(numbers.setdefault(key, len(numbers)))
            self._tips.append((tips[0], tips[1]))
        self._tip_count = len(numbers)

    def span_of(self, place: Place) -> int | None:
        for number, (track, from_um, to_um) in enumerate(self._spans):
            if track == place.track and from_um <= place.at_um <= to_um:
                return number
        return None

    def solve(
        self,
        series_ohm_km: complex,
        ballast_ohm_km: complex,
        across: Sequence[Across],
        breaks: Sequence[Break] = (),
    ) -> list[complex]:
        """The volts at each of `across`. Raises ValueError if anything lies off these rails."""
        stops: list[list[tuple[int, int]]] = [[] for _ in self._spans]
        things: list[Across | Break] = [*across, *breaks]
        for index, thing in enumerate(things):
            if (span := self.span_of(thing.place)) is None:
                raise ValueError(f"{thing.place} is not on the circuit's rails")
            stops[span].append((thing.place.at_um, index))
        points, count = [0] * len(across), self._tip_count
        links: list[tuple[int, int, float, complex]] = []  # From, to, km of rail, or else ohms.
        for (_, at_um, to_um), (point, last), found in zip(
            self._spans, self._tips, stops, strict=True
        ):
            for stop_um, index in sorted(found):
                if stop_um - at_um >= _GRAIN_UM:
                    links.append((point, count, (stop_um - at_um) / _UM_PER_KM, 0))
                    point, count, at_um = count, count + 1, stop_um
                if index < len(across):
                    points[index] = point
                else:
                    links.append((point, count, 0, things[index].ohms))
                    point, count = count, count + 1
            links.append((point, last, max(to_um - at_um, _GRAIN_UM) / _UM_PER_KM, 0))

        one, other, km, ohms = map(np.array, zip(*links, strict=True))
        gamma = np.sqrt(complex(series_ohm_km / ballast_ohm_km))
        surge_ohms = gamma * ballast_ohm_km
        reach = gamma * np.minimum(km, 50 / max(gamma.real, 1e-12))  # Nothing gets farther.
        through, leak = 1 / (surge_ohms * np.sinh(reach) + ohms), np.tanh(reach / 2) / surge_ohms
        matrix, amps = np.zeros((count, count), complex), np.zeros(count, complex)
        for near, far in ((one, other), (other, one)):
            np.add.at(matrix, (near, near), through + leak)
            np.add.at(matrix, (near, far), -through)
        for point, each in zip(points, across, strict=True):
            matrix[point, point] += 1 / each.ohms
            amps[point] += each.volts / each.ohms
        volts: list[complex] = np.linalg.solve(matrix, amps)[points].tolist()
        return volts
