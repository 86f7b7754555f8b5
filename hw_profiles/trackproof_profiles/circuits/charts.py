"""What the calculator plots, whether in a terminal or as SVG."""

from __future__ import annotations

import math
from typing import NamedTuple

from trackproof_profiles.circuits.sheet import Sheet

Points = list[tuple[float, float]]


class Chart(NamedTuple):
    """Its values run from 0 to the last of `y_ticks`, and any that are higher are left off."""

    title: str
    x_title: str
    curves: dict[str, Points]
    limits: dict[str, float]  # Levels to keep above or below.
    y_ticks: list[float]
    x_ticks: list[float]
    x_range: tuple[float, float]
    logarithmic: bool = False

    def share(self, x: float) -> float:
        """Of the way across."""
        low, high, x = (math.log(v) if self.logarithmic else v for v in (*self.x_range, x))
        return (x - low) / (high - low)


def _step(size: float, most: int) -> float:
    decade: float = 10.0 ** math.floor(math.log10(size / most))
    return next(decade * each for each in (1, 2, 2.5, 5, 10) if size <= most * decade * each)


def _chart(
    title: str, x_title: str, curves: dict[str, Points], limits: dict[str, float], top: float
) -> Chart:
    step = _step(top := max(top, *limits.values()) * 1.02, 5)
    y_ticks = [step * n for n in range(math.ceil(top / step) + 1)]
    xs = [x for points in curves.values() for x, _ in points]
    low, high = min(xs), max(*xs, min(xs) + 0.001)
    step = _step(high - low, 8)
    x_ticks = [step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return Chart(title, x_title, curves, limits, y_ticks, x_ticks, (low, high))


def _along(rows: list[Sheet], key: str) -> Points:
    on_the_way = (row for row in rows if row["metres"] is not None)
    return sorted((row["metres"], math.inf if row[key] is None else row[key]) for row in on_the_way)


def charts(sheet: Sheet) -> list[Chart]:
    receiver = {"pick-up": sheet["pick_up_v"], "drop": sheet["drop_v"]}
    levels = [(row["ballast_ohm_km"], max(row["level_v"], 0)) for row in sheet["ballast"]["levels"]]
    title, top = (
        "Level with the track clear and a nominal supply, in volts",
        max(level for _, level in levels),
    )
    clear = _chart(title, "ballast, ohm km", {"clear": levels}, receiver, top)
    low, high = clear.x_range
    round_ones = (each * 10.0**power for power in range(-4, 5) for each in (1, 2, 5))
    ticks = [tick for tick in round_ones if low * 0.999 <= tick <= high]
    found = [clear._replace(x_ticks=ticks, logarithmic=True)]

    shunt, metres = sheet["shunt"], "metres from the feed"
    curves = {
        f"{what} shunt": _along(shunt["along"], f"{what}_ohm") for what in ("prevent", "drop")
    }
    within = [
        ohms
        for points in curves.values()
        for x, ohms in points
        if 0 <= x <= sheet["length_m"] and ohms < math.inf
    ]
    top = min(max(within, default=0), 8 * max(min(within, default=0), shunt["test_ohm"]))
    title = "Shunt sensitivity with the worst ballast, in ohms"
    found.append(_chart(title, metres, curves, {"test shunt": shunt["test_ohm"]}, top))

    if broken := [(x, max(v, 0)) for x, v in _along(sheet["broken_rail"]["along"], "level_v")]:
        title = "Level with a broken rail and the worst ballast, in volts"
        top = max(level for _, level in broken)
        chart = _chart(title, metres, {"broken": broken}, {"drop": sheet["drop_v"]}, top)
        found.append(chart._replace(x_range=found[1].x_range, x_ticks=found[1].x_ticks))
    return found
