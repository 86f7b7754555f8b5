"""Where a sheet's u and v lie on the page: fold under fold, each without its empty strips."""

from __future__ import annotations

from bisect import bisect_right
from itertools import pairwise
from string import ascii_uppercase

from trackproof_profiles.drawing.setting import Setting
from trackproof_profiles.drawing.shapes import Continuation, Line, Point
from trackproof_profiles.drawing.sheet import Sheet

MARGIN = 6
_BETWEEN_FOLDS = 56
_FLAG = 52  # Room for the mark of a line that goes on in another fold.


class Page:
    def __init__(self, sheet: Sheet, setting: Setting, top: float, indent: float = 0) -> None:
        self._sheet, self._setting, self._top = sheet, setting, top
        self._cuts = [fold.at for fold in setting.folds]
        reaches = [stop.reach for stop in setting.order]
        edges = [min(low for low, _ in reaches), *self._cuts, max(high for _, high in reaches)]
        self._lefts = [edges[0], *(cut - _FLAG for cut in self._cuts)]
        self._lefts[0] -= indent
        rights = [*(cut + _FLAG for cut in self._cuts), edges[-1]]
        length = max(right - left for left, right in zip(self._lefts, rights, strict=True))
        self._tops = [top for top, _ in sheet.strips.values()]
        used = [set() if self._cuts else set(sheet.strips) for _ in self._lefts]
        for stop in set(setting.order) - set(setting.folds):
            used[self.fold(stop.at)].update(stop.claims)
        self._shifts: list[list[float]] = []  # For each fold and strip, what to add to v.
        self.rules: list[float] = []  # Between the folds.
        depth = 0.0
        for strips, (from_u, to_u) in zip(used, pairwise(edges), strict=True):
            if self._shifts:
                self.rules.append(top + depth + _BETWEEN_FOLDS / 2)
                depth += _BETWEEN_FOLDS
            self._shifts.append([])
            for (row, side), (low, high) in sheet.strips.items():
                self._shifts[-1].append(depth - low)
                if (row, side) in strips or (not side and setting.on_rails(row, from_u, to_u)):
                    depth += high - low
        self.width, self.height = (depth, length) if sheet.down else (length, depth)

    def fold(self, u: float) -> int:
        return bisect_right(self._cuts, u)

    def xy(self, u: float, v: float, fold: int | None = None) -> Point:
        fold = self.fold(u) if fold is None else fold
        u -= self._lefts[fold]
        v += self._shifts[fold][max(bisect_right(self._tops, v) - 1, 0)]
        return (MARGIN + v, self._top + u) if self._sheet.down else (MARGIN + u, self._top + v)

    def lines(self, line: Line) -> list[Line]:
        """A line in u and v, in as many parts as the folds make of it."""
        fold = self.fold(line[0][0])
        found = [[self.xy(*line[0])]]
        for u, v in line[1:]:
            while fold != (wanted := self.fold(u)):
                onward = fold + (1 if wanted > fold else -1)
                cut = self._cuts[min(fold, onward)]
                found[-1].append(self.xy(cut, v, fold))
                found.append([self.xy(cut, v, onward)])
                fold = onward
            found[-1].append(self.xy(u, v))
        return found

    def continuations(self, folds_before: int) -> list[Continuation]:
        """A letter for each fold, and a number for each line that crosses it."""
        found = []
        rails = self._sheet.rows_between(0, self._sheet.depth)
        for fold, cut in enumerate(self._cuts):
            crossing = [v for row, v in rails if self._setting.on_rails(row, cut, cut)]
            for number, v in enumerate(crossing, 1):
                name = _letters(folds_before + fold) + (str(number) if len(crossing) > 1 else "")
                found.append(Continuation(name, self.xy(cut, v, fold), self.xy(cut, v, fold + 1)))
        return found


def _letters(number: int) -> str:
    more, last = divmod(number, len(ascii_uppercase))
    return (_letters(more - 1) if more else "") + ascii_uppercase[last]
