"""Speeds in railML 2. A change holds until the next for the same trains and direction."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from trackproof_profiles.importers.railml2_connections import Track
from trackproof_profiles.importers.survey import BOTH_WAYS, Limit, to_um
from trackproof_profiles.importers.xml_tree import Element

_NO_LIMIT_KMH = 999  # How early versions write "end".

_Trains = tuple[str, str]


class Speeds:
    def __init__(self, root: Element) -> None:
        self._groups = {group.id: group for group in root.below("infraAttributes")}
        self._restrictions = {
            each.id for each in root.below("speedProfile") if each.word("influence") == "decreasing"
        }
        tops: dict[_Trains, float] = defaultdict(float)
        for change in root.below("speedChange"):
            if change.get("profileRef") not in self._restrictions:
                tops[_trains(change)] = max(tops[_trains(change)], _top_kmh(change))
        self._tops = sorted(tops.items(), key=lambda pair: -pair[1])

    def limits(self, track: Track, length_um: int) -> Iterator[Limit]:
        for ref in track.element.refs("infraAttrGroupRefs", "infraAttrGroupRef"):
            for speeds in self._groups[ref].all("speeds") if ref in self._groups else ():
                yield Limit(track.name, 0, length_um, BOTH_WAYS, _top_kmh(speeds))
        changes = [
            (min(max(to_um(at_m), 0), length_um), change)
            for change in track.element.below("speedChange")
            if change.get("profileRef") not in self._restrictions
            and (at_m := track.along_m(change)) is not None
        ]
        up = [pair for pair in changes if pair[1].word("dir") != "down"]
        yield from self._runs(track.name, 0, length_um, "end", up)
        down = [pair for pair in changes if pair[1].word("dir") == "down"]
        yield from self._runs(track.name, length_um, 0, "start", down)
        # One for both ways speaks of the track above it.
        both = [pair for pair in up if pair[1].word("dir") != "up"]
        yield from self._runs(track.name, 0, length_um, "start", both)

    def _runs(
        self, track: str, from_um: int, to_um: int, toward: str, changes: list[tuple[int, Element]]
    ) -> Iterator[Limit]:
        def limit(one_um: int, other_um: int, kmh: float, general: bool = True) -> Limit:
            ends = sorted((one_um, other_um))
            return Limit(track, ends[0], ends[1], (toward,), kmh, general)

        runs: dict[_Trains, list[tuple[int, float]]] = defaultdict(list)
        for at_um, change in changes:
            runs[_trains(change)].append((at_um, _top_kmh(change)))
        for run in runs.values():
            run.sort(key=lambda change: (abs(change[0] - from_um), change[1]))
            for (here, kmh), (there, _) in pairwise([*run, (to_um, 0)]):
                yield limit(here, there, kmh)
        # Until their first change here, trains keep whatever speed they had on the track before.
        for trains, kmh in self._tops if runs else ():
            yield limit(from_um, runs[trains][0][0] if trains in runs else to_um, kmh, False)
            if trains not in runs:
                break


def _trains(change: Element) -> _Trains:
    return change.get("profileRef"), change.get("trainCategory")


def _top_kmh(element: Element) -> float:
    """0 where a limit ends."""
    found = (each for each in (element, *element.all("speed")) if each.word("vMax") != "end")
    speeds = (each.number("vMax") or 0 for each in found)
    return max((speed for speed in speeds if speed != _NO_LIMIT_KMH), default=0)
