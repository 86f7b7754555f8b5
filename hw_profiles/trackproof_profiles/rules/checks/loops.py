"""Proximity loops."""

from __future__ import annotations

from trackproof_profiles.files.tables import Table
from trackproof_profiles.rules.outcome import PASS, Metres, Outcomes, metres
from trackproof_profiles.rules.survey import Survey
from trackproof_profiles.rules.ways import Marks, both_ways
from trackproof_profiles.site.model import micrometres


class LengthLimits(Table):
    least_m: Metres
    most_m: Metres
    untransposed_m: Metres


class SpacingLimits(Table):
    next_loop_m: Metres
    next_track_m: Metres


def loop_length(survey: Survey, limits: LengthLimits) -> Outcomes:
    yield from survey.if_unlisted("proximity_loops")
    least_um, most_um = micrometres(limits.least_m), micrometres(limits.most_m)
    plain_um = micrometres(limits.untransposed_m)
    for name, loop in survey.lineside.proximity_loops.items():
        item, length_um = survey.loop(name), loop.length_um
        text = f"loop {name} is {metres(length_um)} long"
        if_short, if_long = "make it {} longer", "shorten it, or lay two loops"
        yield item.between(text, length_um, least_um, most_um, if_short, if_long)
        if length_um > plain_um and not loop.transposed:
            remedy = "transpose it, and set transposed = true"
            yield item.too_long(f"{text} and isn't transposed", remedy, length_um, plain_um)


def loop_spacing(survey: Survey, limits: SpacingLimits) -> Outcomes:
    yield from survey.if_unlisted("proximity_loops")
    loops = survey.lineside.proximity_loops
    least_um, beside_um = micrometres(limits.next_loop_m), micrometres(limits.next_track_m)
    marks = Marks.either_way((loop.place, name) for name, loop in loops.items())
    longest_um = max((loop.length_um for loop in loops.values()), default=0)
    seen = set()
    for name, loop in loops.items():
        item = survey.loop(name)
        near = survey.ways.around(both_ways(loop.place), marks, longest_um + least_um)
        gaps = [
            (distance_um - (loop.length_um + loops[other].length_um) // 2, other)
            for distance_um, other in near
            if other != name
        ]
        gap_um, other = min(gaps, default=(least_um, name))
        if gap_um >= least_um:
            yield PASS
        elif (other, name) not in seen:
            seen.add((name, other))
            how = f"are {metres(gap_um)} apart" if gap_um >= 0 else f"overlap by {metres(-gap_um)}"
            remedy = f"move them {metres(least_um - gap_um)} further apart"
            yield item.too_short(f"loops {name} and {other} {how}", remedy, gap_um, least_um)
        if loop.next_track_um is None:
            text = f"the distance from loop {name} to the next track isn't given"
            yield item.lacks(text, "give each loop its next_track_m")
        elif loop.next_track_um < beside_um:
            text = f"loop {name} is {metres(loop.next_track_um)} from the next track"
            remedy = f"move it {metres(beside_um - loop.next_track_um)} further from that track"
            yield item.too_short(text, remedy, loop.next_track_um, beside_um)
        else:
            yield PASS
