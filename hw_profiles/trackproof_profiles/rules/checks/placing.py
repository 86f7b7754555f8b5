"""Where sections end: at signals, train stops, clearance points and roads."""

from __future__ import annotations

from collections import defaultdict
from typing import Literal

from trackproof_profiles.files.tables import Table
from trackproof_profiles.rules.outcome import PASS, Item, Metres, Outcomes, Remark, advice, metres
from trackproof_profiles.rules.survey import Survey
from trackproof_profiles.rules.ways import DIRECTION, EDGE, FAR, NEARBY_TRACKS, Marks, both_ways
from trackproof_profiles.site.model import UM_PER_M, Node, Place, micrometres

# A limit further than this from where it should be is taken to be there for something else.
SEARCH_UM = 100 * UM_PER_M
_JOINT_UM = 30 * UM_PER_M
_EXTEND = "extend the track past it"


class SignalLimits(Table):
    kinds: list[Literal["main", "shunt", "distant"]]
    preferred_m: Metres
    most_m: Metres


class TrainStopLimits(Table):
    least_m: Metres
    most_m: Metres


class ClearanceLimits(Table):
    least_m: Metres
    rusty_m: Metres


class IslandLimits(Table):
    most_m: Metres


def signal_limit(survey: Survey, limits: SignalLimits) -> Outcomes:
    yield from survey.if_unlisted("signals")
    most_um = micrometres(limits.most_m)
    preferred_um = min(most_um, micrometres(limits.preferred_m))
    for name, signal in survey.lineside.signals.items():
        if signal.kind in limits.kinds:
            item, marks = Item("signals", name, signal.place), survey.limit_marks
            follows = _Follows(survey, item, "signal", signal.place, signal.toward, marks)
            if remark := follows.within(0, most_um, preferred_um):
                yield remark
            else:
                remark = follows.within(0, preferred_um, preferred_um)
                yield remark and advice(remark)


def train_stop_limit(survey: Survey, limits: TrainStopLimits) -> Outcomes:
    yield from survey.if_unlisted("train_stops")
    least_um, most_um = micrometres(limits.least_m), micrometres(limits.most_m)
    for name, stop in survey.lineside.train_stops.items():
        # A head stands for the joint only where there are no track circuits.
        jointed = survey.ways.nearest(both_ways(stop.place), survey.joint_marks, _JOINT_UM)
        marks = survey.joint_marks if jointed else survey.limit_marks
        item = Item("train_stops", name, stop.place)
        follows = _Follows(survey, item, "train stop", stop.place, stop.toward, marks)
        yield follows.within(least_um, most_um, most_um)


class _Follows:
    """Whether a limit follows something closely enough, whichever way a train goes on."""

    def __init__(
        self, survey: Survey, item: Item, what: str, place: Place, toward: str, marks: Marks[Item]
    ) -> None:
        self._ways, self._item, self._marks = survey.ways, item, marks
        self._what, self._place, self._direction = f"{what} {item.name}", place, DIRECTION[toward]

    def within(self, least_um: int, most_um: int, aim_um: int) -> Remark | None:
        item, ahead = self._item, [(self._place, self._direction)]

        def far_enough(_: Item, distance_um: int) -> bool:
            return distance_um >= least_um

        ends = {met.why for met in self._ways.search(ahead, self._marks, most_um, far_enough)}
        if FAR not in ends:
            text = f"{self._what} is at the edge of the site"
            return item.lacks(text, _EXTEND) if EDGE in ends else PASS
        window = f"{metres(least_um)[:-2]} to " if least_um else "at most "
        window += f"{metres(aim_um)} past {self._what}"
        near = self._nearest_miss(least_um, most_um)
        if near is None:
            text = f"a train runs {metres(SEARCH_UM)} past {self._what} and meets no section limit"
            remedy = f"divide the sections {window}"
            return item.fault(text, remedy, "no limit", most_um / UM_PER_M, "most", "m")
        name, past_um = near
        side = "before" if past_um < 0 else "past"
        text = f"the section limit {name} is {metres(abs(past_um))} {side} {self._what}"
        if past_um < least_um:
            return item.too_short(text, f"move {name} to {window}", past_um, least_um)
        return item.too_long(text, f"move {name} to {window}", past_um, most_um)

    def _nearest_miss(self, least_um: int, most_um: int) -> tuple[str, int] | None:
        misses, served = [], False
        for sign in (1, -1):
            start = [(self._place, sign * self._direction)]
            for met in self._ways.search(start, self._marks, most_um + SEARCH_UM):
                if met.item and not least_um <= sign * met.distance_um <= most_um:
                    misses.append((met.item.name, sign * met.distance_um))
                elif met.item and sign > 0:
                    served = True
            if served:  # On one leg, so it is the limit on another that is amiss.
                break
        return min(misses, key=lambda miss: abs(miss[1] - least_um), default=None)


def clearance(survey: Survey, limits: ClearanceLimits) -> Outcomes:
    vehicles = survey.lineside.vehicles
    overhangs = [(each.overhang_um or 0, name) for name, each in vehicles.items()]
    overhang_um, vehicle = max(overhangs, default=(0, ""))
    margins = [(micrometres(limits.least_m), "")]
    if overhang_um > margins[0][0]:
        margins = [(overhang_um, f", where {vehicle} overhangs by {metres(overhang_um)}")]
    rusty = micrometres(limits.rusty_m), ", on rail that may be rusty"
    margins.append(max(margins[0], rusty))
    return _nodes(survey, margins)


def fouling(survey: Survey) -> Outcomes:
    """Limits that are short of the clearance point itself."""
    return _nodes(survey, [(0, ""), (0, "")])


def _nodes(survey: Survey, margins: list[tuple[int, str]]) -> Outcomes:
    holders = defaultdict(list)
    for section, nodes in survey.nodes_in.items():
        for node in nodes:
            holders[node.name].append(section)
    for node in survey.layout.nodes.values():
        if not node.legs:
            continue
        if node.name not in holders:
            yield survey.node(node).lacks(f"no section covers {node}", "put each in a section")
        elif node.clearance_um is None:
            text = f"the clearance point of {node} isn't given"
            yield survey.node(node).lacks(text, "give each its clearance_m")
        else:
            faults = _legs(survey, node, node.clearance_um, holders[node.name], margins)
            yield from faults
            if not faults:
                yield PASS


def _legs(
    survey: Survey,
    node: Node,
    clearance_um: int,
    sections: list[str],
    margins: list[tuple[int, str]],
) -> list[Remark]:
    """`margins` are for bright rail and for rusty, each with its reason."""
    found: dict[Item, Remark] = {}
    starts = [survey.ways.from_end(leg) for leg in node.legs]
    for section in sections:
        for met in survey.ways.search(starts, survey.exits(section), clearance_um + margins[1][0]):
            margin_um, why = margins[not survey.lineside.rusty.isdisjoint(met.tracks)]
            past_um = met.distance_um - clearance_um
            if met.item and past_um < margin_um:
                item = survey.limit(section, met.item)
                side = "short of" if past_um < 0 else "past"
                text = (
                    f"section {section} ends at {item.name}, {metres(abs(past_um))} {side} the"
                    f" clearance point of {node.name}{why}, so a vehicle beyond it can foul the"
                    f" {node.kind}"
                )
                remedy = f"move {item.name} {metres(margin_um - past_um)} further from {node}"
                found.setdefault(item, item.too_short(text, remedy, past_um, margin_um))
    return list(found.values())


def island_of(survey: Survey, middle: Place) -> tuple[str, list[tuple[str, int]]] | None:
    """The section that fits a road most closely, with each of its limits and how far off it is."""

    def fit(section: str) -> tuple[str, list[tuple[str, int]]]:
        exits = survey.exits(section)
        ends = list(survey.ways.search(both_ways(middle), exits, tracks_max=NEARBY_TRACKS))
        if any(met.why == FAR for met in ends):
            return section, []
        return section, [(met.item.name, met.distance_um) for met in ends if met.item]

    fits = [each for each in map(fit, survey.sections_at(middle)) if each[1]]
    return min(fits, key=lambda each: each[1][-1][1], default=None)


def island(survey: Survey, limits: IslandLimits) -> Outcomes:
    yield from survey.if_unlisted("crossings")
    most_um = micrometres(limits.most_m)
    aim = f"at most {metres(most_um)} outside the road's edge"
    for name, crossing in survey.lineside.crossings.items():
        for track, from_um, to_um in crossing.spans if crossing.island else ():
            middle, half_um = Place(track, (from_um + to_um) // 2), (to_um - from_um) // 2
            item = Item("crossings", name, middle)
            found = island_of(survey, middle)
            if found is None:
                text = f"no section is the island of crossing {name} on {track}"
                remedy = f"add one that ends {aim}, or give the crossing island = false"
                yield item.fault(text, remedy, "no island", limits.most_m, "most", "m")
                continue
            section, ends = found
            for limit, distance_um in ends:
                out_um, remedy = distance_um - half_um, f"move {limit}, or add a limit, {aim}"
                text = f"section {section} ends at {limit}, {metres(abs(out_um))}"
                if out_um < 0:
                    yield item.too_short(f"{text} inside crossing {name}", remedy, out_um, 0)
                elif out_um > most_um:
                    text += f" from the edge of crossing {name}"
                    yield item.too_long(text, remedy, out_um, most_um)
                else:
                    yield PASS
