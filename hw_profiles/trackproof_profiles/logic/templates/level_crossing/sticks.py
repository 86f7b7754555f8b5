"""Directional sticks, which keep a train that is going away from working the warning.

A stick is the one thing here that can hide a train. So only a whole passage in the right order
sets one, each section has its own, and any doubt drops them all.
"""

from __future__ import annotations

from itertools import combinations

from trackproof_profiles.logic.builder import Builder
from trackproof_profiles.logic.expression import all_of, any_of, down, up
from trackproof_profiles.logic.templates._shared import clear, occupied, settle_s
from trackproof_profiles.logic.templates.level_crossing.plan import CrossingPlan, Line, Side
from trackproof_profiles.site.extents import transit_ms

SEEN_S = 2  # Sections that fail together, or one just after another, don't look like a train.
ALONE_S = 15  # The longest that a short vehicle is believed to be wholly on the island.


def write_sticks(
    builder: Builder, plan: CrossingPlan, line: Line, by_hand: str
) -> list[tuple[str, str]]:
    """Returns each section that has a stick, with that relay. `by_hand`: a key or button calls."""
    both = (line.sides, line.sides[::-1])
    ways = [(near, far) for near, far in both if near.warned and far.inner]
    if not ways:
        return []
    alone = all_of(down(line.island), *(clear(side.inner) for side in line.sides))
    note = "the island alone has been down for too long to say which way a train is going"
    builder.relay(f"{line.name}.stranded", alone, note, pick_s=ALONE_S)
    found = []
    for near, far in ways:
        departure = _Departure(builder, plan, line, near, far)
        departure.write(by_hand)
        found += [(section, departure.stick(section)) for section in far.sections]
    return found


def _stick(side: Side, section: str) -> str:
    return f"{side.name}.{section}.leaving"


class _Departure:
    """For trains that come from the `near` side, and leave by the `far` one."""

    def __init__(
        self, builder: Builder, plan: CrossingPlan, line: Line, near: Side, far: Side
    ) -> None:
        self._builder, self._plan = builder, plan
        self._line, self._near, self._far = line, near, far

    def stick(self, section: str) -> str:
        return _stick(self._far, section)

    def write(self, by_hand: str) -> None:
        island, trusted = self._line.island, self._trust()
        passing = self._passage(trusted, by_hand)
        for section in self._far.sections:
            stick = self.stick(section)
            if section in self._far.inner:
                # It has no memory while the island is down, so each train must earn it afresh.
                earned = all_of(
                    down(island), passing, *(f"~{occupied(x)}" for x in self._near.inner)
                )
                feeds = [earned, all_of(up(island), up(stick))]
            else:
                feeds = [up(stick)]
            for inner in (inner for inner, outer in self._far.steps if outer == section):
                feeds.append(all_of(up(self.stick(inner)), up(self._step(inner, section, "open"))))
            coil = all_of(down(section), trusted, any_of(*feeds))
            self._builder.relay(stick, coil, f"the train in {section} is going away from the road")
            wrong = any_of(up(section), down(f"{section}.working"), up(f"{self._far.name}.overdue"))
            self._builder.never(f"{stick} left set", all_of(up(stick), wrong))

    def _relay(self, name: str, coil: str, note: str, pick_s: float = 0, drop_s: float = 0) -> str:
        return up(self._builder.relay(f"{self._far.name}.{name}", coil, note, pick_s, drop_s))

    def _sticks(self, name: str, holds: str, picks: str, note: str) -> str:
        return self._relay(name, all_of(holds, any_of(picks, up(f"{self._far.name}.{name}"))), note)

    def _step(self, inner: str, outer: str, what: str) -> str:
        return f"{self._far.name}.{inner}.{outer}.{what}"

    def _passage(self, trusted: str, by_hand: str) -> str:
        builder, line, near, far = self._builder, self._line, self._near, self._far
        # One that is leaving on the near side is not coming, unless its driver has said so.
        arriving = [
            all_of(occupied(each), any_of(down(_stick(near, each)), by_hand)) for each in near.inner
        ]
        arriving += [occupied(near.predictor)] if near.predictor else []
        unopposed = all_of(*map(self._unopposed, far.inner))
        room = [any_of(up(each), up(self.stick(each))) for each in far.inner]
        coil = all_of(any_of(*arriving), up(line.island), *room, unopposed)
        note = f"a train is coming from the {near.end}, with the island and the way beyond it free"
        times_ms = (transit_ms(builder.site, builder.extents[each]) for each in near.inner)
        seen_s = min([SEEN_S, *(max(ms, 2) / 2000 for ms in times_ms)])
        coming = self._relay("coming", coil, note, seen_s, settle_s(builder, [line.island]))
        note = f"a train has been seen on the {far.end} side since the island dropped"
        reached = self._sticks("reached", down(line.island), f"~{clear(far.inner)}", note)
        # An island that stays down behind one train must not pass the next off as that one.
        opposed = all_of(clear(near.inner), f"~{clear(far.sections)}")
        over = all_of(clear(far.inner), any_of(reached, opposed, f"~{unopposed}"))
        holds = all_of(down(line.island), trusted, down(f"{line.name}.stranded"), f"~{over}")
        note = f"that train is on the island, heading for the {far.end}"
        return self._sticks("passing", holds, all_of(coming, occupied(line.island)), note)

    def _trust(self) -> str:
        line, far = self._line, self._far
        vacated = clear(self._near.inner) if self._near.inner else ""
        coil = all_of(any_of(up(line.island), vacated), f"~{clear(far.sections)}")
        note = f"the {far.end} side has been down for longer than a train takes to leave"
        doubts = [self._relay("overdue", coil, note, pick_s=self._plan.departure_s)]
        doubts += [self._left_behind(inner, outer) for inner, outer in far.steps]
        doubts += [self._witnessed(last, beyond) for last, beyond in far.witnesses]
        # One train takes only one way at a junction.
        forks = [far.inner, *([b for a, b in far.steps if a == each] for each in far.sections)]
        for fork in forks:
            doubts += [all_of(*map(self._counts, pair)) for pair in combinations(fork, 2)]
        for indicator in self._plan.indicators.values():
            if set(indicator.rear) & set(far.sections):
                doubts.append(up(indicator.start))  # Its train is coming back.
        coil = all_of(up(f"{line.name}.working"), f"~{any_of(*doubts)}")
        return self._relay(
            "trusted", coil, f"nothing casts doubt on a train leaving by the {far.end}"
        )

    def _witnessed(self, last: str, beyond: str) -> str:
        """A term: something has left `beyond`, one way or the other, and `last` shows a train."""
        note = f"{beyond} has been down since {last} dropped"
        seen = self._sticks(f"{last}.{beyond}.seen", down(last), down(beyond), note)
        return all_of(seen, up(beyond), occupied(last))

    def _counts(self, section: str) -> str:
        unless = self._plan.unless.get(section)
        return all_of(down(section), f"~{unless}" if unless else "")

    def _unopposed(self, section: str) -> str:
        """A term: no train is about to come into it from further out."""
        beyond = (outer for inner, outer in self._far.steps if inner == section)
        terms = [
            any_of(f"~{self._counts(each)}", up(self._step(section, each, "outbound")))
            for each in beyond
        ]
        return all_of(*terms) if terms else ""

    def _left_behind(self, inner: str, outer: str) -> str:
        """A term: the train has gone on through `outer`, and `inner` still shows one."""
        was_open, entered = self._step(inner, outer, "open"), self._step(inner, outer, "entered")
        held = all_of(up(was_open), down(inner), self._counts(outer))
        note = f"{outer} was clear ahead of the train in {inner}"
        self._builder.relay(was_open, any_of(all_of(up(outer), self._unopposed(outer)), held), note)
        coil = all_of(down(inner), any_of(all_of(up(was_open), down(outer)), up(entered)))
        self._builder.relay(entered, coil, f"the train in {inner} has gone on into {outer}")
        outbound = self._step(inner, outer, "outbound")
        coil = all_of(down(outer), any_of(up(entered), up(outbound)))
        self._builder.relay(outbound, coil, f"the train in {outer} came from {inner}")
        return all_of(up(entered), up(outer), occupied(inner))
