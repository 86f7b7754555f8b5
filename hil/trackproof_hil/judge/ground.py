"""Where each section lies, found by walking the track. A check on what the compiler derived."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from operator import itemgetter
from typing import NamedTuple

from trackproof_hil.judge import sightings
from trackproof_hil.judge.spots import loop_spans, treadle_spans
from trackproof_profiles.site.model import HEADS, End, Layout, Place, Site, Span

_Marks = dict[str, list[tuple[int, str]]]  # By track: positions and names, in order.

# Where a section lies, for each type that has no heads or joints.
SPANS: dict[str, Callable[[Site, str], list[Span]]] = {
    # Each walks the track for itself.
    "track_circuit": loop_spans,  # An overlay, which likewise has a middle and a length.
    "predictor": sightings.spans,
    "predictor_health": lambda site, name: sightings.spans(site, site.sections[name].details),
    "treadle": treadle_spans,
    "proximity_loop": loop_spans,
    "virtual": lambda site, name: _between_boundaries(site, name),
}


class Gate(NamedTuple):
    place: Place
    inward: int  # 1 if going towards the track's end leads in, or else -1.


@dataclass
class Ground:
    spans: list[Span] = field(default_factory=list)  # None of them overlap.
    gates: dict[str, Gate] = field(default_factory=dict)  # The heads or joints that end it.
    dead_end: bool = False


def survey(site: Site) -> dict[str, Ground]:
    places = {True: {name: head.place for name, head in site.heads.items()}, False: site.joints}
    every = {counts: _marks(found.items()) for counts, found in places.items()}
    grounds = {}
    for name, section in site.sections.items():
        if not section.limits:
            grounds[name] = Ground(SPANS[section.type](site, name))
            continue
        counts = section.limits == HEADS
        own = _marks((mark, places[counts][mark]) for mark in section.bounds or ())
        grounds[name] = _walk(site.layout, section.at, own or every[counts])
    return grounds


def _between_boundaries(site: Site, name: str) -> list[Span]:
    section = site.sections[name]
    return _walk(site.layout, section.at, _marks(section.details.boundaries.items())).spans


def _marks(places: Iterable[tuple[str, Place]]) -> _Marks:
    marks: _Marks = defaultdict(list)
    for (track, at_um), name in sorted((place, name) for name, place in places):
        marks[track].append((at_um, name))
    return marks


def _walk(layout: Layout, start: Place, marks: _Marks) -> Ground:
    ground, walked = Ground(), []
    met: dict[str, set[Gate]] = defaultdict(set)
    walks = [(*start, 1), (*start, -1)]
    passed: set[str] = set()
    while walks:
        track, start_um, direction = walks.pop()
        end = End(track, "end" if direction > 0 else "start")
        stop_um, node = layout.position_um(end), layout.node_at.get(end)
        if ahead := _next_mark(marks.get(track, []), start_um, direction):
            stop_um, mark = ahead
            met[mark].add(Gate(Place(track, stop_um), -direction))
        elif end in layout.buffers:
            ground.dead_end = True
        elif node and node.name not in passed:
            passed.add(node.name)
            for leg in (leg for leg in node.ends if leg != end):
                inwards = 1 if leg.side == "start" else -1
                walks.append((leg.track, layout.position_um(leg), inwards))
        walked.append(Span(track, min(start_um, stop_um), max(start_um, stop_um)))
    # A joint that is met from both sides, as on a ring, lets nothing in or out.
    ground.gates = {mark: gates.pop() for mark, gates in met.items() if len(gates) == 1}
    for span in sorted(walked):
        last = ground.spans[-1] if ground.spans else None
        if last and last.track == span.track and span.from_um <= last.to_um:
            ground.spans[-1] = last._replace(to_um=max(last.to_um, span.to_um))
        else:
            ground.spans.append(span)
    return ground


def _next_mark(marks: list[tuple[int, str]], at_um: int, direction: int) -> tuple[int, str] | None:
    if direction > 0:
        index = bisect_left(marks, at_um, key=itemgetter(0))
    else:
        index = bisect_right(marks, at_um, key=itemgetter(0)) - 1
    return marks[index] if 0 <= index < len(marks) else None
