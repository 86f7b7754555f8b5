"""Stands in for the detectors that read meters, whose readings are too many to record.

Such a section is given what it showed, so that its neighbours' sequencing has that to go by.
"""

from __future__ import annotations

from functools import partial

from trackproof.channel.image import Image
from trackproof.channel.image_rules import TYPE_TABLES
from trackproof.vital import codes
from trackproof.vital.detector import Detector
from trackproof.vital.section import Section

_REPLAYED_TYPES = [
    n for n, (table, _) in TYPE_TABLES.items() if table in ("axle_counters", "track_circuits")
]
_WAITING = (codes.CLEAR_DELAY, codes.AWAITING_NEIGHBOUR, codes.AWAITING_RELAY)

Shown = dict[tuple[int, int | None], tuple[int, int]]  # By channel and section: state and reason.


def followed(image: Image) -> list[int]:
    """The sections that are taken from the recording, and not worked out again."""
    metered = {section for section, _ in image.rows("readings")}
    kinds = enumerate(row[1] for row in image.rows("sections"))
    return [n for n, kind in kinds if n in metered or kind not in _REPLAYED_TYPES]


def follow(image: Image, sections: list[Section], channel: int, shown: Shown) -> None:
    for number in followed(image):
        detector = sections[number].detector
        as_recorded = partial(_as_recorded, detector, shown, (channel, number))
        detector.evaluate = as_recorded  # type: ignore[method-assign]


def _as_recorded(detector: Detector, shown: Shown, key: tuple[int, int], now_ms: int) -> None:
    state, reason = shown.get(key, (codes.FAILED, codes.METER_SILENT))
    if state == codes.CLEAR or reason in _WAITING:
        occupancy, state, reason = codes.VACANT, codes.CLEAR, codes.OK
    elif state == codes.OCCUPIED:
        occupancy = codes.HELD
    else:
        occupancy, state = codes.UNKNOWN, min(state, codes.FAILED)
    detector.moved = occupancy != detector.occupancy
    detector.occupancy, detector.sampled_ms = occupancy, now_ms
    detector.state, detector.reason = state, reason
