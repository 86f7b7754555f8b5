"""The routes that a visitor is offered: few, but together over every track in each direction."""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from itertools import pairwise

from trackproof_hil.assurance.campaign.routes import Route, Territory
from trackproof_hil.assurance.campaign.tracks import Track, far_end, onward, turned
from trackproof_hil.serve.signalled import Course
from trackproof_profiles.circuits.predictor import HEALTH
from trackproof_profiles.design import Design
from trackproof_profiles.site.model import Layout

_LAPS = 3  # A train on a ring is kept in the middle one, whichever way it goes.


class Way(Route):
    def __init__(self, territory: Territory, tracks: list[Track], is_ring: bool) -> None:
        super().__init__(territory, tracks * _LAPS if is_ring else tracks)
        sections = territory.site.sections  # No train is ever in a predictor's health.
        self.stretches = [s for s in self.stretches if sections[s.section].type != HEALTH]
        self.lap_m = self.length_m / _LAPS if is_ring else 0
        self.signalled = {way: Course(self, way).signalled for way in (1, -1)}


def offered_routes(design: Design) -> dict[str, Way]:
    """By name. Those that are signalled, and come in from beyond the site, are first."""
    territory, layout = Territory(design), design.site.layout
    following = _nearest_way_out(layout)
    tracks = [(name, heading) for name in layout.lengths_um for heading in (1, -1)]
    # Every track can be covered with some paths through a slip left out, so those follow.
    wanted: list[tuple[Track, ...]] = [(track,) for track in tracks]
    wanted += [(track, then) for track in tracks for then in onward(layout, track)]
    covered: set[tuple[Track, ...]] = set()
    routes = []
    for middle in wanted:
        if middle in covered or not any(territory.spans[name] for name, _ in middle):
            continue
        behind, ahead = _walk(following, turned(list(middle))[-1]), _walk(following, middle[-1])
        way = [*turned(behind[1:]), *middle, *ahead[1:]]
        has_no_way_in = behind[-1] in following
        ring = _ring(layout, middle) if has_no_way_in else []
        routes.append(Way(territory, ring or way, bool(ring)))
        way = ring * 2 or way
        covered.update(pairwise(way), ((track,) for track in way))
    routes.sort(key=lambda route: (not route.open_start, not route.open_end, _turnouts(route)))
    routes.sort(key=lambda route: not route.signalled[1])
    named = zip(_names(routes), routes, strict=True)
    return {name + " (not signalled)" * (not route.signalled[1]): route for name, route in named}


def sections_along(route: Route) -> list[str]:
    stretches = [each for each in route.stretches if each.to_m > 0] or route.stretches
    return list(dict.fromkeys(stretch.section for stretch in stretches))


def _ring(layout: Layout, first: tuple[Track, ...]) -> list[Track]:
    """By the fewest tracks from these round to them again, or nothing if there is no such way."""
    if len(set(first)) < len(first):
        return [first[0]]
    queue, seen = deque([list(first)]), set(first)
    while queue:
        tracks = queue.popleft()
        for track in onward(layout, tracks[-1]):
            if track == first[0]:
                return tracks
            if track not in seen:
                seen.add(track)
                queue.append([*tracks, track])
    return []


def _turnouts(route: Route) -> int:
    nodes = route.territory.site.layout.nodes
    return sum(points.position != next(iter(nodes[points.name].paths)) for points in route.points)


def _nearest_way_out(layout: Layout) -> dict[Track, Track]:
    """The track after each: towards an open end if it can be, or a buffer stop, or else round."""
    tracks = [(name, heading) for name in layout.lengths_um for heading in (1, -1)]
    after = {track: onward(layout, track) for track in tracks}
    following = {track: options[0] for track, options in after.items() if options}
    before = defaultdict(list)
    for track, options in after.items():
        for option in options:
            before[option].append(track)
    queue = sorted((far_end(t) in layout.buffers, 0, t, t) for t in tracks if not after[t])
    settled = set()
    while queue:
        at_buffer, distance_um, track, then = heapq.heappop(queue)
        if track not in settled:
            settled.add(track)
            if after[track]:
                following[track] = then
            distance_um += layout.lengths_um[track[0]]
            for earlier in before[track]:
                heapq.heappush(queue, (at_buffer, distance_um, earlier, track))
    return following


def _walk(following: dict[Track, Track], first: Track) -> list[Track]:
    tracks = {first: None}
    track = following.get(first)
    while track and track not in tracks:
        tracks[track] = None
        track = following.get(track)
    return list(tracks)


def _names(routes: list[Way]) -> Iterator[str]:
    """Each says where it begins and ends, and only as much more as tells it from the others."""
    alike = defaultdict(list)
    for route in routes:
        alike[_ends(route)].append(route)
    taken: Counter[str] = Counter()
    for route in routes:
        name = _ends(route)
        name += _difference(route, [other for other in alike[name] if other is not route])
        taken[name] += 1
        yield name if taken[name] == 1 else f"{name} ({taken[name]})"


def _ends(route: Way) -> str:
    first, *others = sections_along(route)
    if route.lap_m:
        return f"Round from inside {first}" + (f" towards {others[0]}" if others else "")
    last = max(route.stretches, key=lambda each: (each.to_m, each.from_m)).section
    if not route.open_start:
        return f"From inside {first} to {last}"
    if not route.open_end:
        return f"Into {last}" if first == last else f"{first} into {last}"
    if first == last:
        return f"{first} and back" if route.doubles_back else f"Through {first}"
    return f"{first} to {last}"


def _difference(route: Route, others: list[Way]) -> str:
    if not others:
        return ""
    theirs = {name for other in others for name in sections_along(other)}
    if own := [name for name in sections_along(route) if name not in theirs]:
        return f" via {own[0]}"
    telling, alike = [], [{mark.name for mark in other.marks} for other in others]
    for mark in route.marks:
        if any(mark.name not in names for names in alike):
            telling.append(mark.name)
            alike = [names for names in alike if mark.name in names]
    if not alike:
        return " by " + " and ".join(telling)
    for index, mark in enumerate(route.marks):
        if all(mark.name not in (m.name for m in o.marks[index : index + 1]) for o in others):
            return f", by {mark.name} first"
    return ""
