"""What stands on each piece of track and in which order, and the row of each piece."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from itertools import pairwise

from trackproof_profiles.design import Design
from trackproof_profiles.drawing.graph import Graph, Piece
from trackproof_profiles.drawing.lanes import lanes, stretches
from trackproof_profiles.drawing.rows import rows
from trackproof_profiles.drawing.spacing import Stop, space
from trackproof_profiles.site.model import Place, Span


@dataclass(eq=False)
class Post(Stop):
    """A place on a track with a head, a joint or both, or else with a section's plate."""

    at_um: float = 0
    head: str | None = None
    joint: str | None = None
    section: str | None = None


@dataclass
class Contents:
    """Of a whole site, by track."""

    posts: dict[str, list[Post]] = field(default_factory=lambda: defaultdict(list))
    overlays: dict[str, int] = field(default_factory=lambda: defaultdict(int))  # The last lane.
    spans: dict[str, list[Span]] = field(default_factory=dict)  # These two are by section.
    lanes: dict[str, int] = field(default_factory=dict)


def contents(design: Design) -> Contents:
    site, found = design.site, Contents()
    found.spans = {name: stretches(design, name) for name in site.sections}
    found.lanes = lanes(design, found.spans)
    heads = {head.place: name for name, head in site.heads.items()}
    joints = {place: name for name, place in site.joints.items()}
    for place in heads | joints:
        post = Post(at_um=place.at_um, head=heads.get(place), joint=joints.get(place))
        found.posts[place.track].append(post)
    for name, spans in found.spans.items():
        track, from_um, to_um = _holding(site.sections[name].at, spans)
        found.posts[track].append(Post(at_um=(from_um + to_um) / 2, section=name))
        for span in spans:
            found.overlays[span.track] = max(found.overlays[span.track], found.lanes[name])
    for posts in found.posts.values():
        posts.sort(key=lambda post: post.at_um)
    return found


def _holding(at: Place, spans: list[Span]) -> Span:
    return next(s for s in spans if s.track == at.track and s.from_um <= at.at_um <= s.to_um)


class Plan:
    def __init__(self, design: Design, graph: Graph, held: Contents) -> None:
        self.graph = graph
        self.stops = {vertex: Stop() for vertex in graph.vertices}
        self.posts: dict[Piece, list[Post]] = {}  # In the order of the track's metres.
        for track, pieces in graph.tracks.items():
            self.posts.update((piece, []) for piece in pieces)
            half_um = design.site.layout.lengths_um[track] / 2
            for post in held.posts[track]:
                index = post.at_um > half_um if len(pieces) == 2 else len(pieces) // 2
                self.posts[pieces[index]].append(post)
        self.order = self._order()
        column = {stop: at for at, stop in enumerate(self.order)}
        self.rows = rows(graph, {vertex: column[stop] for vertex, stop in self.stops.items()})

    def chain(self, piece: Piece) -> list[Stop]:
        """From left to right."""
        posts = self.posts[piece][:: piece.direction]
        return [self.stops[piece.left], *posts, self.stops[piece.right]]

    def _order(self) -> list[Stop]:
        """From left to right, by a rough spacing that knows nothing of rows."""
        steps = [step for piece in self.posts for step in pairwise(self.chain(piece))]
        sorter: TopologicalSorter[Stop] = TopologicalSorter()
        for one, other in steps:
            sorter.add(other, one)
        order = list(sorter.static_order())
        space(order, [(one, other, _bulk(one) + _bulk(other)) for one, other in steps])
        return sorted(order, key=lambda stop: stop.at)


def _bulk(stop: Stop) -> int:
    return 2 if not isinstance(stop, Post) else 4 if stop.section else 1
