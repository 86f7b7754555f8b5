"""The rows that `levels` gives of a channel's meters. A site without meters never imports it."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from trackproof.link.messages import Row
    from trackproof.vital.reading import Reading


class MeterLevels:
    def __init__(self, readings: Sequence[Reading]) -> None:
        self._readings = readings
        self._failures = [-1] * len(readings)  # These two are as last said.
        self._marks = [-1] * len(readings)

    def health(self, refresh: bool) -> list[Row]:
        rows = []
        for at in range(len(self._readings)):
            reading = self._readings[at]
            failure = reading.failure()
            if refresh or reading.lost or failure != self._failures[at]:
                self._failures[at] = failure
                rows.append((at, int(reading.fresh), reading.lost, failure))
        return rows

    def levels(self, refresh: bool) -> list[Row]:
        """Noise moves the values in every cycle, so only flags and events count as a change."""
        rows = []
        for at in range(len(self._readings)):
            reading = self._readings[at]
            mark = reading.events << 8 | reading.flags
            if reading.fresh and (refresh or mark != self._marks[at]):
                self._marks[at] = mark
                rows.append((at, reading.flags, reading.events) + reading.values)
        return rows
