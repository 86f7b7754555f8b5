"""What the railway remembers of each axle and train."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass
class Axle:
    number: int
    track: str
    cell: int
    heading: int  # 1 if the train's forwards is towards this track's end, or else -1.
    origin_um: int  # Its position is this plus `heading` times the train's odometer.
    behind_um: int  # From the first axle, when it was placed.
    ends_passed: int = 0  # Since the train's last order.


@dataclass
class Train:
    name: str
    axles: list[Axle]
    odometer_um: int = 0  # As it was at `since_us`.
    since_us: int = 0
    speed: float = 0  # Metres a second, which is micrometres a microsecond.
    stop_um: int | None = None
    # Each axle's next cut, as the odometer there, signed so that the nearest is the least.
    ahead: list[tuple[int, int]] = field(default_factory=list)
    plan: int = 0  # Changes whenever the events already scheduled no longer hold.
    order: int = 0  # Changes whenever a change of speed that is under way no longer holds.

    @property
    def way(self) -> int:
        return 1 if self.speed > 0 else -1
