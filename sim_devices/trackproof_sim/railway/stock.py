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


@dataclass(frozen=True)
class Handling:
    """How a train and its driver answer to what he sees."""

    braking_m_s2: float = 0.7
    accel_m_s2: float = 0.5
    reaction_s: float = 1.5
    sighting_m: float | None = None  # Without it, he knows of each signal in time to stop at it.
    minds_points: bool = False  # He also stops for points that lie against him, or in no position.

    def stopping_m(self, speed: float, top: float = 0) -> float:
        """From that speed. Until he reacts, he goes on gathering speed towards `top`."""
        reached = max(speed, min(top, speed + self.accel_m_s2 * self.reaction_s))
        return reached * self.reaction_s + reached**2 / (2 * self.braking_m_s2)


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
    wrecked: bool = False
    driver: tuple[Handling, float] | None = None  # Its last one's, with the speed that he wanted.

    @property
    def way(self) -> int:
        return 1 if self.speed > 0 else -1
