"""Builds a site's treadles, and makes the console's rows of their wheels, which decide nothing."""

from __future__ import annotations

from trackproof.link.messages import TOTAL_MASK
from trackproof.link.ticks import elapsed
from trackproof.vital.treadle import HeadTreadle, MeteredTreadle, Treadle

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.channel.assembly import Assembly
    from trackproof.link.messages import Row
    from trackproof.vital.detector import Detector
    from trackproof.vital.inputs import Head


def build(parts: Assembly) -> dict[int, Detector]:
    heads = {row[0]: row for row in parts.image.rows("treadle_heads")}
    built: dict[int, Detector] = {}
    for section, ways, least_mm_s in parts.image.rows("treadles"):
        if section in heads:
            _, head, is_reversed, _ = heads[section]
            built[section] = HeadTreadle(parts.heads[head], is_reversed == 1, parts.timing, ways)
        else:
            (reading,) = parts.readings_of(section)
            built[section] = MeteredTreadle(reading, parts.timing, ways, least_mm_s)
    return built


class _Dwell:
    """A head has no clock. But the polls that found a wheel on it, or none, bound its speed."""

    def __init__(self, head: Head, width_mm: int) -> None:
        self._head = head
        self._width_mm = width_mm
        self._free_ms = 0  # The wheel came after this time.
        self._first_ms: int | None = None  # It had come by this time.
        self._stayed_ms = 0

    def speeds(self, now_ms: int, wheels: tuple[int, int, int]) -> tuple[int, int]:
        """Call every cycle. The least and the most, in mm/s, of a wheel that has just passed."""
        head, distance = self._head, self._width_mm * 1000
        least = distance // (elapsed(self._free_ms, now_ms) + 1)
        most = distance // self._stayed_ms + 1 if self._stayed_ms > 0 and sum(wheels) == 1 else 0
        if any(wheels) or head.lost or not head.totals[5]:
            self._first_ms, self._stayed_ms = None, 0
            self._free_ms = head.before_ms if head.totals[5] else head.sampled_ms
        if head.totals[5]:
            if self._first_ms is None:
                self._first_ms = now_ms
            self._stayed_ms = elapsed(self._first_ms, now_ms) - elapsed(head.sampled_ms, now_ms) - 1
        return least, most


class Wheels:
    def __init__(self, parts: Assembly) -> None:
        self._treadles = [
            (section, each)
            for section, each in parts.detectors.items()
            if isinstance(each, Treadle)
        ]
        self._dwells = {
            section: _Dwell(parts.heads[head], width_mm)
            for section, head, _, width_mm in parts.image.rows("treadle_heads")
        }
        self._number = 0

    def rows(self, now_ms: int) -> list[Row]:
        """Call every cycle. Speeds are in hundredths of a km/h, and 0 is no bound."""
        rows = []
        for section, treadle in self._treadles:
            wheels = treadle.wheels
            if section in self._dwells:
                least, most = self._dwells[section].speeds(now_ms, wheels)
            else:
                most = treadle.sense()[3]
                least = most - most // 500 - 1  # The meter rounds up, and counts microseconds.
            if any(wheels):
                least, most = min(0xFFFF, least * 9 // 25), -(-most * 9 // 25)
                timed = (wheels[0] or wheels[1]) and not wheels[2]
                speeds = (max(0, least), most if 0 < most <= 0xFFFF else 0) if timed else (0, 0)
                self._number = (self._number + 1) & TOTAL_MASK
                rows.append((section, self._number) + wheels + speeds)
        return rows
