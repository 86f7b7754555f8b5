"""Where each section lies, found by walking the track. A check on what the compiler derived."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from trackproof_profiles.site.model import AXLE_COUNTER, UM_PER_M, End, Place, Site, Span

_GAP_UM = 3 * UM_PER_M
_OVERLAP_UM = 30 * UM_PER_M


class Gate(NamedTuple):
    place: Place
    inward: int  # 1 if going towards the track's end leads in, or else -1.


@dataclass
class Ground:
    spans: list[Span]
    gates: dict[str, Gate]  # The heads or joints that end it.
    dead_end: bool = False

    def adjoins(self, other: Ground) -> bool:
        return bool(self.gates_facing(other))

    def gates_facing(self, other: Ground) -> list[str]:
        """Its gates that face one of the other's, near enough."""
        return [
            name
            for name, ours in self.gates.items()
            for theirs in other.gates.values()
            if (ours.place.track, ours.inward) == (theirs.place.track, -theirs.inward)
            and -_GAP_UM <= (theirs.place.at_um - ours.place.at_um) * ours.inward <= _OVERLAP_UM
        ]


def survey(site: Site) -> dict[str, Ground]:
    marks: dict[tuple[bool, str], list[tuple[str, int]]] = defaultdict(list)
    for name, head in site.heads.items():
        marks[True, head.place.track].append((name, head.place.at_um))
    for name, place in site.joints.items():
        marks[False, place.track].append((name, place.at_um))
    return {name: _walk(site, name, marks) for name in site.sections}


def _walk(site: Site, name: str, marks: dict[tuple[bool, str], list[tuple[str, int]]]) -> Ground:
    section, layout = site.sections[name], site.layout
    ground = Ground([], {})
    walks = [(*section.at, 1), (*section.at, -1)]
    passed: set[End] = set()
    while walks:
        track, start_um, direction = walks.pop()
        ahead = [
            ((at_um - start_um) * direction, at_um, mark)
            for mark, at_um in marks[section.type == AXLE_COUNTER, track]
            if (at_um - start_um) * direction >= 0 and mark in (section.bounds or (mark,))
        ]
        end = End(track, "end" if direction > 0 else "start")
        stop_um = layout.position_um(end)
        if ahead:
            _, stop_um, mark = min(ahead)
            ground.gates[mark] = Gate(Place(track, stop_um), -direction)
        elif end in layout.buffers:
            ground.dead_end = True
        elif end in layout.node_at and end not in passed:
            passed.update(layout.node_at[end].ends)
            for leg in layout.node_at[end].ends:
                if leg != end:
                    inwards = 1 if leg.side == "start" else -1
                    walks.append((leg.track, layout.position_um(leg), inwards))
        ground.spans.append(Span(track, min(start_um, stop_um), max(start_um, stop_um)))
    return ground
