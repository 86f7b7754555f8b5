"""Judges a diagram from its shapes alone, with nothing of how it was laid out."""

import math
from itertools import combinations, pairwise, product

from trackproof_profiles.drawing.diagram import diagram, printed_diagram
from trackproof_profiles.drawing.worked import Worked
from trackproof_profiles.site.model import End

HALF_RAIL = 3


def marks(drawn):
    kinds = ("heads", "joints", "boundaries", "transponders", "signals", "train_stops")
    return [mark for kind in kinds for mark in getattr(drawn, kind).values()]


def labels(drawn):
    found = [*(mark.label for mark in marks(drawn)), *drawn.captions.values()]
    found += [section.plate for section in drawn.sections.values()]
    found += [label for crossing in drawn.crossings.values() for label in crossing.labels]
    return [*found, *drawn.points.values(), *drawn.end_names.values(), *drawn.notes.values()]


def strokes(drawn):
    return [line for track in drawn.tracks.values() for line in track.strokes]


def steps(lines):
    return [(a, b) for line in lines for a, b in pairwise(line) if math.dist(a, b) > 0.01]


def meets(step, label, margin):
    low, high = 0, 1
    for a, b, start, size in zip(*step, label[1:3], label[3:], strict=True):
        edges = start - margin - a, start + size + margin - a
        if abs(b - a) > 1e-9:
            enters, leaves = sorted(edge / (b - a) for edge in edges)
            low, high = max(low, enters), min(high, leaves)
        elif not edges[0] < 0 < edges[1]:
            return False
    return low < high


def seen_from(step, point):
    """How far along a step a point is, and how far to its side."""
    (x, y), (to_x, to_y) = step
    dx, dy, length = point[0] - x, point[1] - y, math.dist(*step)
    return (dx * (to_x - x) + dy * (to_y - y)) / length, (
        dy * (to_x - x) - dx * (to_y - y)
    ) / length


def on(lines, point):
    views = ((math.dist(*step), *seen_from(step, point)) for step in steps(lines))
    return any(abs(aside) < 0.01 and -0.01 < far < length + 0.01 for length, far, aside in views)


def run_together(one, other):
    (a, aside), (b, other_aside) = (seen_from(one, point) for point in other)
    shared = min(max(a, b), math.dist(*one)) - max(min(a, b), 0)
    return abs(aside - other_aside) < 0.01 and abs(aside) < 2 * HALF_RAIL and shared > 1


def crossings(lines):
    """Where two lines cross, and neither ends."""

    def parts(one, other):
        return math.prod(seen_from(one, point)[1] for point in other) < -0.01

    return sum(parts(a, b) and parts(b, a) for a, b in combinations(steps(lines), 2))


def bridges(drawn):
    return len(drawn.parapets) // 2


def tip(drawn, end):
    return drawn.tracks[end.track].line[0 if end.side == "start" else -1]


def heading(drawn, end):
    """The way in which a track leaves its end."""
    every = steps(drawn.tracks[end.track].strokes)
    (x, y), (to_x, to_y) = every[0] if end.side == "start" else every[-1][::-1]
    return tuple((step > 0.01) - (step < -0.01) for step in (to_x - x, to_y - y))


def is_straight(drawn, *tracks):
    return len({y for track in tracks for _, y in drawn.tracks[track].line}) == 1


def judge(design, orientation):
    drawn = _judge(design, diagram(design, orientation))
    assert bridges(drawn) == crossings(track.line for track in drawn.tracks.values())
    return drawn


def judge_printed(design, notes=None):
    drawn, lineside = _judge(design, printed_diagram(design, notes or {})), design.site.lineside
    assert sorted(drawn.notes) == sorted(n for each in (notes or {}).values() for n in each)
    assert set(drawn.signals) == {*lineside.signals, *Worked(design.site).signals}
    for kind in ("train_stops", "crossings"):
        assert set(getattr(drawn, kind)) == set(getattr(lineside, kind))
    for name, crossing in lineside.crossings.items():
        roads, tracks = drawn.crossings[name].roads, {span.track for span in crossing.spans}
        for track, shape in drawn.tracks.items():
            met = crossings([*roads, *shape.strokes])
            assert bool(met) == (track in tracks), (name, track)
    for name, *ends in drawn.continuations:
        assert all(on(strokes(drawn), end) for end in ends), name
    broken = sum(len(track.strokes) - 1 for track in drawn.tracks.values())
    assert broken == len({each.name for each in drawn.continuations}) + bridges(drawn)
    return drawn


def _judge(design, drawn):
    site = design.site
    assert (set(drawn.heads), set(drawn.joints)) == (set(site.heads), set(site.joints))
    assert list(drawn.sections) == list(site.sections)
    assert set(drawn.buffers) == site.layout.buffers
    assert set(drawn.points) == {n for n, node in site.layout.nodes.items() if len(node.ends) > 2}
    _judge_labels(drawn)
    _judge_track(site, drawn)
    _judge_diamonds(site, drawn)
    _judge_sections(design, drawn)
    return drawn


def _judge_labels(drawn):
    lines = [*strokes(drawn), *drawn.parapets, *drawn.buffers.values(), *drawn.open_ends.values()]
    lines += [rail for section in drawn.sections.values() for rail in section.rails]
    lines += [line for slips in drawn.slips.values() for line in slips]
    lines += [line for crossing in drawn.crossings.values() for line in crossing.roads]
    lines += [mark.stroke for mark in marks(drawn)]
    assert all(0 < x < drawn.width and 0 < y < drawn.height for line in lines for x, y in line)
    every_step = set(steps(lines))
    for label in labels(drawn):
        assert 0 <= label.x <= drawn.width - label.width
        assert 0 <= label.y <= drawn.height - label.height
        assert not [step for step in every_step if meets(step, label, HALF_RAIL)], label
    for one, other in combinations(labels(drawn), 2):
        apart_x = one.x + one.width <= other.x or other.x + other.width <= one.x
        assert apart_x or one.y + one.height <= other.y or other.y + other.height <= one.y


def _judge_track(site, drawn):
    tips = {End(*end) for end in product(drawn.tracks, ("start", "end"))}
    meetings = [node.ends for node in site.layout.nodes.values()]
    meetings += [(end,) for end in tips - set(site.layout.node_at)]
    assert all(len({tip(drawn, end) for end in ends}) == 1 for ends in meetings)
    assert len({tip(drawn, end) for end in tips}) == len(meetings)
    assert crossings(strokes(drawn)) == 0
    # Legs of three-way points that leave on one side share a diagonal, like a ladder.
    fans = [{e.track for e in n.ends} for n in site.layout.nodes.values() if len(n.paths) == 3]
    every = [(name, step) for name, track in drawn.tracks.items() for step in steps(track.strokes)]
    for (name, one), (other_name, other) in combinations(every, 2):
        assert not run_together(one, other) or any({name, other_name} <= fan for fan in fans)
    for (x, y), (to_x, to_y) in steps(strokes(drawn)):
        across, down = abs(to_x - x), abs(to_y - y)
        assert min(across, down, abs(across - down)) < 0.01
    for name, head in site.heads.items():
        assert on([drawn.heads[name].stroke], drawn.point(head.place))


def _judge_diamonds(site, drawn):
    """Both roads run straight through, and each slip road joins the two legs of its own path."""
    for name, node in site.layout.nodes.items():
        crossed, *slipped = node.paths.values()
        if len(crossed) == 2:
            for one, other in crossed:
                assert heading(drawn, one) == tuple(-way for way in heading(drawn, other)), name
            slips = [path for paths in slipped for path in paths]
            assert len(drawn.slips.get(name, ())) == len(slips)
            for path in slips:
                a, b = (drawn.tracks[end.track].strokes for end in path)
                ways = (line[::way] for line in drawn.slips[name] for way in (1, -1))
                assert any(on(a, first) and on(b, last) for first, last in ways), name


def _judge_sections(design, drawn):
    for name, (rails, plate, stem) in drawn.sections.items():
        assert len(rails) >= len(design.extents[name].spans)
        assert on(rails, stem[0])
        assert meets(stem, plate, 0.01)
        assert math.dist(*stem) < 100
    every = [(name, step) for name, shape in drawn.sections.items() for step in steps(shape.rails)]
    for (name, one), (other_name, other) in combinations(every, 2):
        assert name == other_name or not run_together(one, other), (name, other_name)
