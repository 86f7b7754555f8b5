"""What is known of trains that locate themselves, and the check of each interval that they give."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from trackproof_hil.judge.intervals import FOREVER
from trackproof_profiles.site.model import UM_PER_M

_BREACHES_MAX = 100


@dataclass
class Stint:
    """Vehicles that are on the rails together, from when they are placed or part from others."""

    start_us: int
    axles: set[int]
    unit: str | None = None
    from_outside: bool = False  # It was placed between the site's edge and the first transponder.
    parent: Stint | None = None  # The train from which it parted.
    odometer_um: int = 0  # At its start.
    end_us: int = FOREVER
    # For each channel: when its unit passed a transponder that it could read, and which.
    telegrams: tuple[list[tuple[int, int]], ...] = field(default_factory=lambda: ([], []))


class Breach(NamedTuple):
    """The first report of a spell in which a train was outside its interval."""

    time_us: int
    train: str
    end: str  # Front, rear or middle.
    at: str
    unit: str
    channel: str
    interval: str


@dataclass
class Reports:
    checked: int = 0
    outside: int = 0
    # By how much the intervals were longer than their trains: in all, and at most.
    spare_um: int = 0
    most_spare_um: int = 0
    breaches: list[Breach] = field(default_factory=list)

    def count(self, spare_um: int, inside: bool) -> None:
        self.checked += 1
        self.outside += not inside
        self.spare_um += spare_um
        self.most_spare_um = max(self.most_spare_um, spare_um)

    def note(self, breach: Breach) -> None:
        self.breaches += [breach][: _BREACHES_MAX - len(self.breaches)]

    def add(self, other: Reports) -> None:
        self.checked += other.checked
        self.outside += other.outside
        self.spare_um += other.spare_um
        self.most_spare_um = max(self.most_spare_um, other.most_spare_um)

    def figures(self) -> dict[str, float]:
        return {
            "checked": self.checked,
            "outside": self.outside,
            "mean_spare_m": round(self.spare_um / max(1, self.checked) / UM_PER_M, 1),
            "most_spare_m": round(self.most_spare_um / UM_PER_M, 1),
        }

    def sentence(self) -> str:
        figures = self.figures()
        outside = f"{self.outside:,}" if self.outside else "none"
        return (
            f"{self.checked:,} intervals checked, {outside} with the train outside;"
            f" longer than the train by {figures['mean_spare_m']:g} m on average,"
            f" and {figures['most_spare_m']:g} m at most"
        )
