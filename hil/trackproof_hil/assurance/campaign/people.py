"""Invents what people ask for while trains run: sound resets, rash ones, and forbidden ones."""

from __future__ import annotations

from math import inf
from random import Random

from trackproof.explain import ROLES
from trackproof_hil.assurance.campaign.journey import Journey
from trackproof_hil.assurance.campaign.moments import Moment, crossings
from trackproof_hil.assurance.campaign.routes import Territory
from trackproof_hil.assurance.campaign.timetable import Timetable
from trackproof_hil.scenario.commands import EITHER
from trackproof_hil.scenario.writer import Row

_KINDS = ("preparatory", "acknowledged", "conditional", "unconditional")
_QUIET_S = 1.2  # A reset needs a second with no wheel on a head.
_ALONE_S = 4  # A request that is this far from any other, and any fault, is answered promptly.
_SECTIONS_MAX = 8  # That people get round to after one fault.


def reset(t: float, section: str, kind: str, accepted: bool | str = EITHER) -> Row:
    return {"t": round(t, 3), "do": "reset", "section": section, "kind": kind, "accepted": accepted}


class People:
    def __init__(self, random: Random, territory: Territory, timetable: Timetable) -> None:
        self.requests: list[list[Row]] = []
        self.spoilt: set[str] = set()
        self._random = random
        self._site = territory.site
        self._timetable = timetable
        self._supervised = {
            name
            for outer, section in self._site.sections.items()
            for name in (*section.supervises, *[outer] * section.restored_from_inside)
        }

    def work_levers(self, sections: list[str]) -> None:
        """One that releases a stick is often reversed for a train, and put back some time after."""
        random = self._random
        for name in sections:
            stick = self._site.sections[name].stick
            for start_s, end_s in self._timetable.occupied[name] if stick and stick.contact else ():
                if stick and end_s < inf and random.random() < 0.5:
                    times = max(0, start_s - random.uniform(0, 2)), end_s + random.uniform(0, 6)
                    lever = {"do": "lever", "contact": stick.contact}
                    moves = zip(times, ("reverse", "normal"), strict=True)
                    self.requests.append([{"t": round(t, 3), **lever, "to": to} for t, to in moves])

    def mend(self, aftermath: Moment) -> None:
        """Soon after a fault. A direct reset mostly waits for the section to be empty."""
        random, sections = self._random, aftermath.sections
        for section in random.sample(sections, min(len(sections), _SECTIONS_MAX)):
            if section in self._supervised and random.random() < 0.8:
                continue  # They mostly give supervision its chance.
            if (allowed := self._site.sections[section].resets) and random.random() < 0.7:
                t, kind = aftermath.t + random.uniform(1.5, 3), random.choice(allowed)
                if kind == "unconditional" and random.random() < 0.9:
                    t = self._timetable.next_empty(section, t, _QUIET_S)
                self._ask(section, reset(t, section, kind))

    def meddle(self, moment: Moment) -> None:
        random = self._random
        if not moment.sections:
            return
        section = random.choice(moment.sections)
        t = moment.t + random.uniform(0, 0.5)
        allowed = self._site.sections[section].resets
        kind = random.choice((*_KINDS, *allowed, *allowed, "acknowledge", "block"))
        self._ask_for(kind, section, t)

    def _ask_for(self, kind: str, section: str, t: float) -> None:
        random, t = self._random, round(max(0, t), 3)
        if kind == "block":
            until = round(t + random.uniform(0.01, 5), 3)
            rows = ({"t": t, "do": "block"}, {"t": until, "do": "unblock"})
            self._ask(section, *({**row, "section": section} for row in rows))
        elif kind == "acknowledge" or kind in self._site.sections[section].resets:
            self._ask(section, reset(t, section, kind))
        else:
            self.requests.append([reset(t, section, kind, False)])

    def part_ends(self, chances: list[Moment], works: list[Row]) -> None:
        """The two ends of a block section seldom ask at one instant, and often only one does."""
        random, units_of = self._random, self._site.division.units_of
        shared = [
            (each.t, name) for each in chances for name in each.sections if units_of[name][1:]
        ]
        for t, name in random.sample(shared, min(len(shared), 2)):
            self._ask_for(random.choice((*self._site.sections[name].resets, "block")), name, t)
        for row in works:
            if row["do"] == "block" and (ends := units_of[row["section"]])[1:]:
                row["unit"] = random.choice(ends)
        for rows in self.requests:
            for row in list(rows):
                ends = units_of[row["section"]]
                if ends[1:] and row.get("accepted", EITHER) == EITHER and random.random() < 0.7:
                    row["unit"], other = random.sample(ends, 2)
                    if row["do"] != "block" and random.random() < 0.5:
                        t = row["t"] + random.uniform(0, random.choice((0.3, 1, 6)))
                        rows.append(row | {"t": round(t, 3), "unit": other})

    def try_alone(self, moment: Moment) -> None:
        """One person asks for an unconditional reset that nobody else has asked for."""
        random, t = self._random, max(0, moment.t)
        for section in random.sample(moment.sections, min(1, len(moment.sections))):
            asked = (row for rows in self.requests for row in rows if row["section"] == section)
            if not any(row.get("kind") == "unconditional" and row["t"] < t + 1 for row in asked):
                row = reset(t, section, "unconditional", False)
                self.requests.append([{**row, "by": [random.choice(list(ROLES))]}])

    def try_too_soon(self, journey: Journey, others: list[Row]) -> None:
        """A reset just after a wheel has passed a head. It goes with the journey."""
        random = self._random
        marks = [mark for mark in journey.route.marks if mark.is_head and mark.sections]
        if not marks:
            return
        mark = random.choice(marks)
        section = random.choice(mark.sections)
        allowed = self._site.sections[section].resets
        known_s = 0.3 if self._site.division.divided else 0.1  # A borrowed head's word is slower.
        passes = [t + known_s for t in crossings(random, journey, mark, -1)]
        moving = any(m.from_m + 1 < mark.at_m + m.axles_m[-1] < m.to_m - 1 for m in journey.moves)
        if not allowed or len(passes) != 1 or not moving:
            return
        busy = [*others, *(row for rows in self.requests for row in rows)]
        if all(
            not row["t"] - _ALONE_S < passes[0] < row["t"] + row.get("for_s", 0) + _ALONE_S
            for row in busy
        ):
            journey.rows.append(reset(passes[0], section, random.choice(allowed), False))

    def _ask(self, section: str, *rows: Row) -> None:
        self.requests.append(list(rows))
        self.spoilt.add(section)
