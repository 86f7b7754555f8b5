"""The time-distance chart: the trains, over the sections whose contacts are open."""

from __future__ import annotations

from collections import Counter, defaultdict

from trackproof_hil.judge.intervals import FOREVER, Interval, overlap, without
from trackproof_hil.reports.bands import Band, Bands
from trackproof_hil.reports.drawing import (
    AXIS_HEIGHT,
    LEFT,
    LETTER_WIDTH,
    RIGHT,
    Drawing,
    box,
    corners,
    line,
    shortened,
)
from trackproof_hil.reports.findings import seconds
from trackproof_hil.reports.marks import marks
from trackproof_hil.reports.record import Record
from trackproof_hil.reports.strips import Strips
from trackproof_profiles.site.model import UM_PER_M

STRIPS_MAX = 10
_CORNERS_MAX = 20_000
_NAMED_BANDS_MAX = 40
_NO_ROOM = "names that there is no room for"
_MARGIN_UM = 120 * UM_PER_M  # The least track that is shown beyond the outermost sections.
_HEADING_HEIGHT = 24
_STRIP_HEIGHT_MIN = 36
_MARK_HEIGHT = 18
_SPOT_HEIGHT = 4
_IDLE_HEIGHT_MAX = 110
_BRACKET_X = 88
_BRACKET_COLUMNS = 3


def distance_chart(
    record: Record, strips: Strips, sections: list[str], window: Interval
) -> Drawing:
    """It is framed around `sections`, of which the most important comes first."""
    return _Chart(record, strips, sections, window).drawing


class _Chart:
    def __init__(
        self, record: Record, strips: Strips, sections: list[str], window: Interval
    ) -> None:
        self.drawing = Drawing(window)
        self._record, self._strips = record, strips
        extents = record.scenario.design.extents
        self._covers = {name: strips.cover(extents[name].spans) for name in [*sections, *extents]}
        self._shown = self._crop(sections)
        every = marks(record.scenario.design.site, strips)
        self._marked = {where: mark for where, mark in every.items() if self._is_shown(*where)}
        self._bands = Bands(record.scenario, strips, self._shown, window, record)
        self._rows: dict[int, tuple[float, float]] = {}  # Each strip's top and height.
        self._frames(min(820, max(280, 64 * len(sections))))
        self._sections()
        self._marks()
        self._wrong_indications()
        self._trains()

    def _crop(self, sections: list[str]) -> dict[int, Interval]:
        needed: dict[int, list[int]] = defaultdict(list)
        for name in sections:
            for number, low_um, high_um in self._covers[name]:
                needed[number] += [low_um, high_um]
        shown = {}
        for number in sorted(list(needed)[:STRIPS_MAX]):
            strip, low, high = self._strips.all[number], min(needed[number]), max(needed[number])
            margin_um = max(_MARGIN_UM, (high - low) // 4)
            low, high = max(strip.low_um, low - margin_um), min(strip.high_um, high + margin_um)
            worth_it = high - low < (strip.high_um - strip.low_um) * 2 / 3
            shown[number] = (low, high) if worth_it else (strip.low_um, strip.high_um)
        whole = [(strip.low_um, strip.high_um) for strip in self._strips.all]
        if len(needed) > STRIPS_MAX:
            self.drawing.left_out.append(f"{len(whole) - STRIPS_MAX} of the {len(whole)} lines")
        elif list(shown.values()) != whole:
            self.drawing.left_out.append("track that lies far from what happened")
        return shown

    def _frames(self, total_height: int) -> None:
        """Strips with trains share the height, at one scale. The rest get room for their names."""
        drawing, y = self.drawing, 0.0
        busy = {band.strip for band in self._bands.all} or set(self._shown)
        marked = Counter(number for number, _ in self._marked)
        total_um = sum(self._shown[number][1] - self._shown[number][0] for number in busy)
        for number, (low_um, high_um) in self._shown.items():
            share = total_height * (high_um - low_um) / max(1, total_um) * (number in busy)
            for_names = min(_IDLE_HEIGHT_MAX, _MARK_HEIGHT * marked[number])
            height = max(_STRIP_HEIGHT_MIN, for_names, share)
            y += _HEADING_HEIGHT
            self._rows[number] = (y, height)
            tracks = shortened(" → ".join(self._strips.all[number].tracks), 90)
            drawing.label("name", LEFT, y - 10, tracks)
            drawing.label("faint end", RIGHT, y - 10, f"{(high_um - low_um) / UM_PER_M:,.0f} m")
            drawing.grid(y, y + height)
            drawing.shape("frame", box(LEFT, y, RIGHT, y + height))
            y += height + 4
        drawing.time_axis(y + 8)
        drawing.height = round(y + AXIS_HEIGHT)

    def _y(self, number: int, at_um: int) -> float:
        (top, height), (low_um, high_um) = self._rows[number], self._shown[number]
        return top + height * (at_um - low_um) / max(1, high_um - low_um)

    def _is_shown(self, number: int, at_um: int) -> bool:
        return number in self._shown and self._shown[number][0] <= at_um <= self._shown[number][1]

    def _heights(self, section: str) -> list[tuple[float, float]]:
        """A treadle has almost no length, so it is widened."""
        exact = [
            (self._y(number, top_um), self._y(number, bottom_um))
            for number, low_um, high_um in self._covers[section]
            if number in self._shown
            for top_um, bottom_um in overlap([(low_um, high_um)], [self._shown[number]])
        ]
        half = _SPOT_HEIGHT / 2 * (not self._record.scenario.design.site.sections[section].limits)
        return [(min(a, (a + b) / 2 - half), max(b, (a + b) / 2 + half)) for a, b in exact]

    def _sections(self) -> None:
        drawing = self.drawing
        least = 1 + len(self._covers) // 40  # Many thin sections need less detail along each.
        taken: list[set[int]] = [set() for _ in range(_BRACKET_COLUMNS)]  # Pixels, by column.
        lengths = self._record.scenario.design.extents
        # Short ones come first, since a long one has more places for its name.
        for name in sorted(self._covers, key=lambda name: lengths[name].length_um):
            opened = drawing.stretches(without([(0, FOREVER)], self._record.closed(name)), least)
            for top, bottom in self._heights(name):
                drawing.bars("open", opened, top, bottom - top)
                pixels = range(round(top) + 1, round(bottom))
                column = next((at for at, used in enumerate(taken) if used.isdisjoint(pixels)), 0)
                taken[column].update(pixels)
                x, inset = _BRACKET_X + 7 * column, min(1.5, (bottom - top) / 4)
                ends = [(x + 4, top + inset), (x, top + inset)]
                ends += [(x, bottom - inset), (x + 4, bottom - inset)]
                drawing.shape("bracket", line(*ends), name)
                middle = (top + bottom) / 2
                for y in (middle + 8 * column, middle + 14, middle - 14, middle + 28, top + 1):
                    if top <= y <= bottom and drawing.claim(0, _BRACKET_X, y):
                        drawing.label("name end", _BRACKET_X - 7, y, name, 10)
                        drawing.shape("bracket", line((_BRACKET_X - 4, y), (x, y)))
                        break
                else:
                    self._lacks_room()

    def _marks(self) -> None:
        site = self._record.scenario.design.site
        lines: dict[str, set[int]] = defaultdict(set)
        for where, mark in self._marked.items():
            y = self._y(*where)
            for look in mark.looks:
                lines[look].add(round(y))
            if self.drawing.claim(_BRACKET_X, LEFT, y):
                self.drawing.label("small end", LEFT - 7, y, mark.name, whole=mark.whole)
                self.drawing.label("faint", RIGHT + 7, y, mark.where, whole=str(mark.place))
            else:
                self._lacks_room()
        for look, heights in lines.items():
            across = (line((LEFT - 4, y), (RIGHT + 4, y)) for y in sorted(heights))
            self.drawing.shape(look, "".join(across))
        faults: dict[str, list[Interval]] = defaultdict(list)
        for fault in self._record.faults:
            if fault.target in site.heads:
                faults[fault.target].append((fault.start_us, fault.end_us))
        for name, periods in faults.items():
            if self._is_shown(*(where := self._strips.locate(site.heads[name].place))):
                bars = self.drawing.stretches(periods, 3)
                self.drawing.bars("fault", bars, self._y(*where) - 2, 4, f"fault at {name}")

    def _trains(self) -> None:
        drawing, bands, spent = self.drawing, self._bands, 0
        cut_short_us = bands.cut_short_us
        for band in bands.all:
            if spent > _CORNERS_MAX:
                cut_short_us = band.samples[0][0]
                break
            low, high = (
                corners([(drawing.x(at[0]), self._y(band.strip, at[side])) for at in band.samples])
                for side in (1, 2)
            )
            spent += len(low) + len(high)
            drawing.shape("train", line(*low, *reversed(high)) + "z", band.train)
            if band.crossing and self._is_shown(*band.crossing[:2]):
                theirs, ours = self._y(*band.crossing[:2]), self._y(band.strip, band.crossing[2])
                drawing.shape("crossing", line((low[0][0], theirs), (low[0][0], ours)))
            if len(bands.all) > _NAMED_BANDS_MAX or not self._name(band):
                self._lacks_room()
        if cut_short_us is not None:
            drawing.left_out.append(f"trains after {seconds(cut_short_us)}, as there are too many")

    def _name(self, band: Band) -> bool:
        """Beside the band, at the first of a few places along it that has room."""
        width = len(shortened(band.train, 16)) * (LETTER_WIDTH + 1)
        top, height = self._rows[band.strip]
        for share in (0.15, 0.45, 0.75):
            index = int(len(band.samples) * share)
            time_us, low_um, high_um = band.samples[index]
            rising = band.samples[min(index + 9, len(band.samples) - 1)][1] < low_um
            y = self._y(band.strip, high_um) + 8 if rising else self._y(band.strip, low_um) - 8
            x = min(RIGHT - width, self.drawing.x(time_us) + 3)
            y = min(top + height - 8, max(top + 8, y))
            if self.drawing.claim(x, x + width, y):
                self.drawing.label("name train-name halo", x, y, band.train, 16)
                return True
        return False

    def _lacks_room(self) -> None:
        if _NO_ROOM not in self.drawing.left_out:
            self.drawing.left_out.append(_NO_ROOM)

    def _wrong_indications(self) -> None:
        for name in self._covers:
            for look, periods in self._record.wrong_anywhere(name).items():
                for top, bottom in self._heights(name):
                    self.drawing.bars(look, self.drawing.stretches(periods, 4), top, bottom - top)
