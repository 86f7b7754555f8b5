"""Lanes on the time axis for what each interlocking believed of each section."""

from __future__ import annotations

from trackproof_hil.judge.evidence import UNKNOWN, VACANT
from trackproof_hil.judge.intervals import Interval, while_true
from trackproof_hil.reports.drawing import AXIS_HEIGHT, LEFT, LETTER_WIDTH, RIGHT, Drawing, line
from trackproof_hil.reports.lane_chart import draw_wrong, spells
from trackproof_hil.reports.record import Record

_HEADING_HEIGHT = 18
_LANE_HEIGHT = 32
_BAR_HEIGHT = 14
# Where several share a pixel, the last is the one seen.
_LOOKS = {
    VACANT: "state-clear",
    UNKNOWN: "believed-unknown",
    "occupied": "state-occupied",
    "awaiting sweep": "state-sweep",
    "sweep detected": "state-sweep",
    "awaiting acknowledgement": "state-sweep",
    "disturbed": "state-disturbed",
}


def belief_lanes(record: Record, sections: list[str], window: Interval) -> Drawing | None:
    groups = []
    for log in record.result.interlockings:
        changes = log.occupancies()
        if lanes := {name: changes[name] for name in sections if name in changes}:
            groups.append((log, lanes))
    if not groups:
        return None
    drawing, y = Drawing(window), 0
    bottom = sum(_HEADING_HEIGHT + len(lanes) * _LANE_HEIGHT for _, lanes in groups)
    drawing.grid(0, bottom)
    for log, lanes in groups:
        drawing.label("name halo", LEFT + 4, y + 8, f"What {log.name} believed", 100)
        top, y = y, y + _HEADING_HEIGHT
        for name, believed in lanes.items():
            _lane(drawing, record, name, believed, y + 10)
            draw_wrong(drawing, record.wrong_indications(name, log.unit), y + 10)
            y += _LANE_HEIGHT
        for time_us, what in log.breaches[:10]:
            if drawing.sees(time_us, time_us):
                x = drawing.x(time_us)
                drawing.shape("breach", line((x, top), (x, y)), what)
    for down, text in ((17, "belief"), (28, "axles inside")):
        drawing.label("faint", RIGHT + 7, _HEADING_HEIGHT + down, text)
    drawing.time_axis(bottom + 10)
    drawing.height = bottom + AXIS_HEIGHT
    return drawing


def _lane(
    drawing: Drawing, record: Record, name: str, believed: list[tuple[int, str]], y: float
) -> None:
    periods, middle = spells(believed), y + _BAR_HEIGHT / 2
    drawing.label("name end", LEFT - 7, middle, name, 20)
    for word, look in _LOOKS.items():
        bars = drawing.stretches(periods[word])
        drawing.bars(look, bars, y, _BAR_HEIGHT, word)
        shade = {"occupied": "on-dark", VACANT: ""}.get(word, "halo")
        for left, right in bars:
            if left + len(word) * (LETTER_WIDTH - 1) + 6 < right:
                drawing.label(f"small {shade}", left + 4, middle, word)
    held = while_true((time_us, inside > 0) for time_us, inside in record.axles[name])
    drawing.bars("axles", drawing.stretches(held), y + _BAR_HEIGHT + 2, 3, "axles inside")
