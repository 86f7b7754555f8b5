"""Tries a shunt, or a broken rail, at many places and with many ballasts at once.

The rails are solved once for each ballast. What one more element does then follows from Thevenin's
theorem. Arrays run by ballast, then by receiver, and then by place.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trackproof_profiles.circuits.line import GRAIN_UM, SHORT_OHM, UM_PER_KM, Across, Rails
from trackproof_profiles.circuits.plan import Plan
from trackproof_profiles.site.model import Place, Span

Array = NDArray[Any]


class _Network:
    """Rails cut into links at everything that is connected to them."""

    def __init__(
        self, rails: Rails, series: complex, ballasts: Array, across: Sequence[Across], ohms: Array
    ) -> None:
        """`ohms` stands for those of `across`, with a row for each ballast."""
        self.links: list[Span] = []
        self._on_track: dict[str, list[int]] = {}
        pairs, points, count = [], [0] * len(across), rails.tip_count
        for (track, at_um, to_um), (point, last), stops in zip(
            rails.spans, rails.tips, rails.stops(across), strict=True
        ):
            for stop_um, index in stops:
                inner = to_um - stop_um >= GRAIN_UM
                if inner and stop_um - at_um >= GRAIN_UM:
                    self.links.append(Span(track, at_um, stop_um))
                    pairs.append((point, count))
                    point, count, at_um = count, count + 1, stop_um
                points[index] = point if inner else last
            self.links.append(Span(track, at_um, to_um))
            pairs.append((point, last))
        for number, link in enumerate(self.links):
            self._on_track.setdefault(link.track, []).append(number)

        self._limits_um = np.array([link[1:] for link in self.links])
        self._km = np.maximum(np.diff(self._limits_um)[:, 0], GRAIN_UM) / UM_PER_KM
        self._gamma = np.sqrt(complex(series) / ballasts)[:, None]
        self._surge_ohms = self._gamma * ballasts[:, None]
        start, end = (np.eye(count)[:, side] for side in np.array(pairs).T)
        # Each link is driven by a current round it and by one into it. Solving for the two
        # apart keeps the small difference between its ends from being lost in their sum.
        apart, alike, into = start - end, start + end, np.eye(count)[:, points]
        half = np.tanh(self._gamma * self._km / 2)
        matrix = (apart / (2 * half * self._surge_ohms)[:, None]) @ apart.T
        matrix += (alike * (half / (2 * self._surge_ohms))[:, None]) @ alike.T
        siemens = 1 / np.where(ohms == 0, SHORT_OHM, ohms)
        matrix += (into * siemens[:, None]) @ into.T
        amps = (siemens * [each.volts for each in across]) @ into.T
        drives = np.broadcast_to(np.hstack([apart, alike]), (len(ballasts), count, 2 * len(pairs)))
        solved = np.linalg.solve(matrix, np.concatenate([drives, amps[..., None]], axis=2))
        by_apart, by_alike = solved[..., : len(pairs)], solved[..., len(pairs) : -1]
        self.volts: Array = solved[..., -1][:, points]
        self._heard = by_apart[:, points], by_alike[:, points]
        self._link_v = solved[..., -1] @ apart, solved[..., -1] @ alike
        self._own = [
            (one * other).sum(axis=1)
            for one, other in ((apart, by_apart), (apart, by_alike), (alike, by_alike))
        ]

    def probe(self, places: Sequence[Place], listeners: int, in_series: bool) -> list[Array]:
        """For an amp fed in at each place: the volts there before, the ohms that it meets, and
        the volts that it gives the first `listeners`. In series, volts and amps change parts."""
        link = np.array([self._link(place) for place in places])
        along_km = ([place.at_um for place in places] - self._limits_um[link, 0]) / UM_PER_KM
        # Written with decaying terms only, which can't overflow on a long, wet circuit.
        near, far = self._gamma * along_km, self._gamma * (self._km[link] - along_km)
        near_sinh, far_sinh, sinh = (-np.expm1(-2 * each) for each in (near, far, near + far))
        if in_series:
            scale = 1 / (self._surge_ohms * sinh)
            start, end = np.exp(-near) * (2 - far_sinh), -np.exp(-far) * (2 - near_sinh)
            own = (2 - near_sinh) * (2 - far_sinh) * scale / 2
        else:
            scale = 1 / sinh
            start, end = np.exp(-near) * far_sinh, np.exp(-far) * near_sinh
            own = self._surge_ohms * near_sinh * far_sinh * scale / 2
        apart, alike = (start - end) * scale / 2, (start + end) * scale / 2
        before = apart * self._link_v[0][:, link] + alike * self._link_v[1][:, link]
        weights = apart * apart, 2 * apart * alike, alike * alike
        rest = sum(w * each[:, link] for w, each in zip(weights, self._own, strict=True))
        by_apart, by_alike = (each[:, :listeners][..., link] for each in self._heard)
        heard = apart[:, None] * by_apart + alike[:, None] * by_alike
        return [before[:, None], (own - rest if in_series else own + rest)[:, None], heard]

    def _link(self, place: Place) -> int:
        for number in self._on_track.get(place.track, ()):
            if self.links[number].from_um <= place.at_um <= self.links[number].to_um:
                return number
        raise ValueError(f"{place} is not on the circuit's rails")


class Sweep:
    def __init__(self, plan: Plan, ballasts_ohm_km: Sequence[float]) -> None:
        self._plan, self._ballasts = plan, np.array(ballasts_ohm_km, float)
        across = [*plan.receivers, plan.feed, *plan.fittings]
        ohms = np.tile([complex(each.ohms) for each in across], (len(self._ballasts), 1))
        self._loop = _Network(plan.rails, plan.series_ohm_km, self._ballasts, across, ohms)
        self.links = self._loop.links
        self._clear_v = self._loop.volts[:, : len(plan.receivers), None]

    def _weakest(self, volts: Any) -> Array:
        """One receiver down is enough."""
        return np.asarray(np.min(self._plan.level(volts), axis=1))

    def clear(self) -> Array:
        return self._weakest(self._clear_v)[:, 0]

    def shunts(self, places: Sequence[Place]) -> Shunts:
        volts, ohms, heard = self._loop.probe(places, len(self._plan.receivers), in_series=False)
        return Shunts(self._plan, self._clear_v, ohms, self._clear_v * ohms - heard * volts)

    def broken(self, places: Sequence[Place]) -> Array:
        """The level with one rail broken at each place."""
        plan = self._plan
        paths = [plan.earth_path(ballast) for ballast in self._ballasts.tolist()]
        series, outlets = paths[0]
        ohms = np.array([[each.ohms for each in found] for _, found in paths], complex)
        earth = _Network(plan.rails, series, self._ballasts, outlets, ohms)
        _, round_s, _ = earth.probe(places, 0, in_series=True)
        amps, loop_s, heard = self._loop.probe(places, len(plan.receivers), in_series=True)
        return self._weakest(self._clear_v + heard * amps / (round_s + loop_s))


class Shunts:
    """With a shunt of R ohms, a receiver has (clear_v * R + rest) / (R + ohms) volts."""

    def __init__(self, plan: Plan, clear_v: Array, ohms: Array, rest: Array) -> None:
        self._plan, self._clear_v, self._ohms, self._rest = plan, clear_v, ohms, rest

    def level(self, shunt_ohm: float) -> Array:
        volts: Any = (self._clear_v * shunt_ohm + self._rest) / (shunt_ohm + self._ohms)
        return np.asarray(np.min(self._plan.level(volts), axis=1))

    def largest_ohm(self, level_v: float) -> Array:
        """Up to which every shunt takes a receiver below that level. Infinite if none is needed."""
        clear, ohms, rest, phase = self._clear_v, self._ohms, self._rest, self._plan.phase
        if phase is None:
            a = abs(clear) ** 2 - level_v**2
            b = 2 * (clear * rest.conj()).real - 2 * level_v**2 * ohms.real
            c = abs(rest) ** 2 - level_v**2 * abs(ohms) ** 2
        else:
            clear, rest = clear / phase, rest / phase
            a = clear.real - level_v
            b = (clear * ohms.conj() + rest).real - 2 * level_v * ohms.real
            c = (rest * ohms.conj()).real - level_v * abs(ohms) ** 2
        with np.errstate(invalid="ignore", divide="ignore"):
            below = b + np.sqrt(b * b - 4 * a * c)
            first_root = np.where(below > 0, -2 * c / below, np.inf)
        return np.asarray(np.max(np.where(c < 0, first_root, 0), axis=1))
