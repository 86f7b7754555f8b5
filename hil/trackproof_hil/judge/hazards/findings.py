"""What the judge can find on a site with logic."""

from __future__ import annotations

from typing import NamedTuple

KINDS = POINTS_MOVED, FALSE_PROCEED, SHORT_WARNING, ROAD_CONFLICT, DERAILED = (
    "points_moved",
    "false_proceed",
    "short_warning",
    "road_conflict",
    "derailed",
)

# Causes that no unit could prevent, besides the four of detection.
PASSED_AT_STOP, WORKED_BY_HAND, PLACED_TOO_NEAR, EQUIPMENT_FAILED = (
    "passed_at_stop",
    "worked_by_hand",
    "placed_too_near",
    "equipment_failed",
)


class Hazard(NamedTuple):
    start_us: int
    end_us: int
    kind: str
    item: str  # The points, signal or road, or the end of the track that has the buffer stop.
    detail: str
    excuse: str = ""  # The kind of exposure, if it is one.


class WarningTime(NamedTuple):
    """One train's passage over one level crossing."""

    crossing: str
    train: str
    started_us: int | None  # Of the unbroken warning that it arrived in, if there was one.
    arrived_us: int
    left_us: int | None  # None if it was still on the road at the end.
    least_us: int
    booms_down_us: int | None = None  # Likewise, if there are booms.

    @property
    def warning_us(self) -> int:
        return 0 if self.started_us is None else self.arrived_us - self.started_us

    @property
    def rounded_us(self) -> int:
        """Down to hundredths of a second, so that one that is too short never reads as enough."""
        return self.warning_us // 10_000 * 10_000
