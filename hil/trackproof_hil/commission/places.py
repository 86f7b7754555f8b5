"""Where on the track a shunt goes, and which sections a test can disturb."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from trackproof_profiles.design import Design
from trackproof_profiles.site.extents import Bound
from trackproof_profiles.site.model import AXLE_COUNTER, TRACK_CIRCUIT, UM_PER_M, End, Place, Span

_STEPS_UM = (UM_PER_M, UM_PER_M // 10, UM_PER_M // 100, UM_PER_M // 1000)


def _strictly_within(span: Span, place: Place) -> bool:
    return span.track == place.track and span.from_um < place.at_um < span.to_um


class Places:
    def __init__(self, design: Design) -> None:
        self._design = design
        self._layout = design.site.layout
        self._circuits: dict[str, list[tuple[Span, str]]] = defaultdict(list)  # By track.
        self.counting: dict[str, dict[str, Bound]] = {name: {} for name in design.site.heads}
        for name in design.site.sections_of(TRACK_CIRCUIT):
            for span in design.extents[name].spans:
                self._circuits[span.track].append((span, name))
        for name in design.site.sections_of(AXLE_COUNTER):
            for bound in design.extents[name].bounds:
                self.counting[bound.name][name] = bound

    def circuits_at(self, place: Place) -> list[str]:
        spans = self._circuits[place.track]
        found = (name for span, name in spans if span.from_um <= place.at_um <= span.to_um)
        return list(dict.fromkeys(found))

    def beside(self, section: str, bound: Bound, inside: bool) -> Place | None:
        """Just within a track circuit's joint, or just beyond it. None if there is no such rail."""
        direction = bound.inward if inside else -bound.inward
        for step_um in _STEPS_UM:
            for place in self._along(bound.place, direction, step_um):
                if (section in self.circuits_at(place)) == inside:
                    return place
        return None

    def shunt_places(self, section: str) -> dict[Place, str]:
        """Each end of a track circuit, and the middle of each leg, with words for where that is."""
        extent = self._design.extents[section]
        found: dict[Place, str] = {}
        for bound in extent.bounds:
            if place := self.beside(section, bound, inside=True):
                found.setdefault(place, f"just inside {bound.name}")
        for end in extent.buffers:
            stop = Place(end.track, self._layout.position_um(end))
            inward = 1 if end.side == "start" else -1
            if place := self.beside(section, Bound("", stop, inward), inside=True):
                found.setdefault(place, "by the buffer stop")
        if circuit := self._design.site.lineside.circuits.get(section):
            ends = {circuit.feed: "at its feed"} | dict.fromkeys(circuit.receivers, "at a receiver")
            for place, words in ends.items():
                if place and any(_strictly_within(span, place) for span in extent.spans):
                    found.setdefault(place, words)
        for track, from_um, to_um in extent.spans:
            middle_um = (from_um + to_um) // 2
            rounded_um = middle_um // UM_PER_M * UM_PER_M
            if to_um > from_um:
                place = Place(track, rounded_um if rounded_um > from_um else middle_um)
                found.setdefault(place, f"half-way along its part of {track}")
        return found

    def own_place(self, section: str) -> Place:
        return self.telling_places(section)[0]

    def telling_places(self, section: str) -> list[Place]:
        """Where shunts tell a circuit from all that overlay it. One place is usually enough."""
        places = [*self.shunt_places(section), self._design.site.sections[section].at]
        first, *others = sorted(places, key=lambda place: len(self.circuits_at(place)))
        found, alike = [first], set(self.circuits_at(first))
        for place in others:
            if not alike.issubset(self.circuits_at(place)):
                found.append(place)
                alike.intersection_update(self.circuits_at(place))
        return found

    def near(self) -> dict[str, set[str]]:
        """For each section, those that its tests can disturb or be disturbed by, itself too."""
        site = self._design.site
        near = {name: {name} for name in site.sections}

        def join(section: str, others: list[str] | set[str]) -> None:
            for other in others:
                near[section].add(other)
                near[other].add(section)

        for name, section in site.sections.items():
            join(name, [each.section for each in self._design.neighbours[name]])
            bounds = self._design.extents[name].bounds
            if section.type == AXLE_COUNTER:
                join(name, [other for bound in bounds for other in self.counting[bound.name]])
                continue
            outside = filter(None, (self.beside(name, bound, inside=False) for bound in bounds))
            for place in (*self.shunt_places(name), *outside):
                join(name, self.circuits_at(place))
        # Sequencing watches the neighbours, so whatever reaches one of them reaches it too.
        sequenced = [name for name, section in site.sections.items() if section.sequenced]
        further = {name: {far for each in near[name] for far in near[each]} for name in sequenced}
        for name, others in further.items():
            join(name, others)
        return near

    def _along(self, place: Place, direction: int, distance_um: int) -> Iterator[Place]:
        """From the very end of a track, there is a place on each leg that it leads to."""
        layout, end = self._layout, End(place.track, "end" if direction > 0 else "start")
        starts = [(place, direction)]
        if place.at_um == layout.position_um(end) and (node := layout.node_at.get(end)):
            legs = filter(None, (node.across(end, position) for position in node.paths))
            starts = [
                (Place(leg.track, layout.position_um(leg)), 1 if leg.side == "start" else -1)
                for leg in legs
            ]
        for (track, at_um), way in starts:
            if 0 < at_um + way * distance_um < layout.lengths_um[track]:
                yield Place(track, at_um + way * distance_um)
