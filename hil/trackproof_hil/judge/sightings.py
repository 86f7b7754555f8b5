"""Where the axles on a predictor's approaches really were, ten times a second."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from trackproof_profiles.site.model import End, Site, Span, micrometres

PERIOD_US = 100_000


class Nearest(NamedTuple):
    """On one approach, in metres from the feed. Each is infinite if there is no such axle."""

    axle_m: float
    shunting_m: float  # Of those that shunt as well as the site asks.
    conducting_m: float  # Of those that shunt at all.


class Sighting(NamedTuple):
    time: int
    sides: tuple[Nearest, Nearest]
    severed: bool  # A rail, a terminating shunt or a lead is open.
    ballast_ohm_km: float


def stretches(site: Site, name: str) -> Iterator[tuple[int, Span, int]]:
    """Each with its side, and where on its track the feed would be."""
    layout, section = site.layout, site.sections[name]
    for side, length_m in enumerate(section.details.approaches_m):
        track, origin_um = section.at
        way, from_um = 2 * side - 1, origin_um
        while length_m:
            far_um = origin_um + way * micrometres(length_m)
            to_um = min(max(far_um, 0), layout.lengths_um[track])
            if to_um != from_um:
                yield side, Span(track, min(from_um, to_um), max(from_um, to_um)), origin_um
            if to_um == far_um:
                break
            end = End(track, "end" if way > 0 else "start")
            (paths,) = layout.node_at[end].paths.values()
            onto = next(leg for path in paths if end in path for leg in path if leg != end)
            track, from_um = onto.track, layout.position_um(onto)
            way = 1 if onto.side == "start" else -1
            origin_um = from_um - way * abs(to_um - origin_um)


def spans(site: Site, name: str) -> list[Span]:
    joined: list[Span] = []
    for span in sorted(span for _, span, _ in stretches(site, name)):
        if joined and (joined[-1].track, joined[-1].to_um) == span[:2]:
            span = Span(*joined.pop()[:2], span.to_um)
        joined.append(span)
    return joined
