"""The routes that a visitor is offered: few, but together over every track in each direction."""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator

from trackproof_hil.assurance.campaign.routes import Route, Territory
from trackproof_profiles.design import Design
from trackproof_profiles.site.model import End, Layout

Track = tuple[str, int]  # Its name, and 1 if the way leads towards its end or else -1.


def offered_routes(design: Design) -> dict[str, Route]:
    """By name. Those that come in from beyond the site are first."""
    territory, layout = Territory(design), design.site.layout
    following = _nearest_way_out(layout)
    covered: set[Track] = set()
    routes = []
    for name in layout.lengths_um:
        for heading in (1, -1):
            if territory.spans[name] and (name, heading) not in covered:
                behind = [(track, -way) for track, way in _walk(following, (name, -heading))]
                tracks = [*reversed(behind[1:]), *_walk(following, (name, heading))]
                covered.update(tracks)
                routes.append(Route(territory, tracks))
    routes.sort(key=lambda route: (not route.open_start, not route.open_end, _turnouts(route)))
    return dict(zip(_names(routes), routes, strict=True))


def sections_along(route: Route) -> list[str]:
    return list(dict.fromkeys(stretch.section for stretch in route.stretches))


def _turnouts(route: Route) -> int:
    nodes = route.territory.site.layout.nodes
    return sum(points.position != next(iter(nodes[points.name].paths)) for points in route.points)


def _far_end(track: Track) -> End:
    return End(track[0], "end" if track[1] > 0 else "start")


def _onward(layout: Layout, track: Track) -> list[Track]:
    end = _far_end(track)
    node = layout.node_at.get(end)
    legs = [node.across(end, position) for position in node.paths] if node else []
    return [(leg.track, 1 if leg.side == "start" else -1) for leg in legs if leg]


def _nearest_way_out(layout: Layout) -> dict[Track, Track]:
    """The track after each: towards an open end if it can be, or a buffer stop, or else round."""
    tracks = [(name, heading) for name in layout.lengths_um for heading in (1, -1)]
    onward = {track: _onward(layout, track) for track in tracks}
    following = {track: options[0] for track, options in onward.items() if options}
    before = defaultdict(list)
    for track, options in onward.items():
        for option in options:
            before[option].append(track)
    queue = sorted((_far_end(t) in layout.buffers, 0, t, t) for t in tracks if not onward[t])
    settled = set()
    while queue:
        at_buffer, distance_um, track, then = heapq.heappop(queue)
        if track not in settled:
            settled.add(track)
            if onward[track]:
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


def _names(routes: list[Route]) -> Iterator[str]:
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


def _ends(route: Route) -> str:
    first = route.stretches[0].section
    last = max(route.stretches, key=lambda each: (each.to_m, each.from_m)).section
    if not route.open_start:
        return f"From inside {first} to {last}"
    if not route.open_end:
        return f"Into {last}" if first == last else f"{first} into {last}"
    if first == last:
        return f"{first} and back" if route.doubles_back else f"Through {first}"
    return f"{first} to {last}"


def _difference(route: Route, others: list[Route]) -> str:
    if not others:
        return ""
    theirs = {name for other in others for name in sections_along(other)}
    if own := [name for name in sections_along(route) if name not in theirs]:
        return f" via {own[0]}"
    for index, mark in enumerate(route.marks):
        if all(mark.name not in (m.name for m in o.marks[index : index + 1]) for o in others):
            return f", by {mark.name} first"
    return ""
