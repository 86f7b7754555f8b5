"""Real vehicles, and trains made of them. docs/campaigns.md says how sure each figure is."""

from __future__ import annotations

from random import Random
from typing import NamedTuple

_ANY_SPEED_KMH = 1000
_VEHICLES_MAX = 60


class Vehicle(NamedTuple):
    """Or a whole train."""

    axles_m: tuple[float, ...]
    overhang_m: float
    top_kmh: float = _ANY_SPEED_KMH

    @property
    def length_m(self) -> float:
        return self.axles_m[-1]

    def hauling(self, other: Vehicle) -> Vehicle:
        first_m = self.length_m + self.overhang_m + other.overhang_m
        axles_m = (*self.axles_m, *(round(first_m + axle, 3) for axle in other.axles_m))
        return Vehicle(axles_m, other.overhang_m, min(self.top_kmh, other.top_kmh))


LOCOMOTIVE = Vehicle((0, 3, 9.5, 12.5), 3.24)
COACH = Vehicle((0, 2.5, 19, 21.5), 2.45)
WAGON = Vehicle((0, 10), 2.95)
LOW_LOADER = Vehicle((0, 0.75, 1.45, 2.2, 13.7, 14.45, 15.15, 15.9), 1.85, 100)
TRAM = Vehicle((0, 1.8, 7.8, 9, 13.05, 14.25, 20.25, 22.05), 3.6, 80)
HIGH_SPEED_SET = Vehicle(
    (0, 3, 14, 17, *(round(20.275 + 18.7 * n + axle, 3) for n in range(10) for axle in (0, 3))), 3.5
)
ROAD_RAIL = Vehicle((0, 5.5), 1, 30)
TROLLEY = Vehicle((0, 0.8), 0.2, 10)

# What leads, and what it may haul.
_FORMATIONS = (
    (LOCOMOTIVE, (COACH,)),
    (LOCOMOTIVE, (WAGON,)),
    (LOCOMOTIVE, (LOW_LOADER,)),
    (LOCOMOTIVE, (LOW_LOADER, LOW_LOADER, WAGON)),
    (HIGH_SPEED_SET, (HIGH_SPEED_SET,)),
    (TRAM, (TRAM,)),
)
_ALONE = (LOCOMOTIVE, WAGON, TRAM, ROAD_RAIL, TROLLEY)


def any_train(random: Random, longest_m: float, line_speed_kmh: float) -> Vehicle:
    """No longer than `longest_m`, unless even a trolley is."""
    formations = [each for each in _FORMATIONS if each[0].length_m <= longest_m]
    if not formations or random.random() < 0.25:
        fitting = [each for each in _ALONE if each.length_m <= longest_m]
        brisk = [each for each in fitting if each.top_kmh >= line_speed_kmh / 3]
        return random.choice(brisk or fitting or [TROLLEY])
    train, hauled = random.choice(formations)
    most = 2 if train is TRAM else _VEHICLES_MAX
    for _ in range(min(most, random.randint(1, 2 * most))):  # Half are as long as they may be.
        longer = train.hauling(random.choice(hauled))
        if longer.length_m > longest_m:
            break
        train = longer
    return train
