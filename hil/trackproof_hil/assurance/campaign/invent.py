"""Makes up one run: start-up, trains among faults and resets, and then a demand for recovery."""

from __future__ import annotations

from random import Random

from trackproof_hil.assurance.campaign import traffic
from trackproof_hil.assurance.campaign.moments import moments_of, openings_of
from trackproof_hil.assurance.campaign.people import People
from trackproof_hil.assurance.campaign.plan import Part, Plan
from trackproof_hil.assurance.campaign.recovery import ANSWER_S, Recovery, expect_clear
from trackproof_hil.assurance.campaign.routes import Territory
from trackproof_hil.assurance.campaign.timetable import Timetable
from trackproof_hil.assurance.campaign.troubles import Saboteur
from trackproof_hil.scenario.writer import Row
from trackproof_profiles.design import Design
from trackproof_profiles.site.model import TRACK_CIRCUIT

_SELF_TEST_S = 2
_TRAINS_MAX = 5
_AMBUSHES_MAX = 8  # In a run, on average.
_CLEAR_FOR_S = 1.1
_BUSY_S = 25  # No more trains are added once one has to wait this long.


class Inventor:
    def __init__(self, design: Design) -> None:
        self.design = design
        self._territory = territory = Territory(design)
        self._site = design.site
        self._usual, self._by_sweeps = Recovery(territory, False), Recovery(territory, True)
        # Recovery can't be demanded of these: no reset or sweep that we can find would bring it.
        self.unrestorable = [n for n in self._site.sections if n not in self._usual.restorable]

    def invent(self, seed: int, number: int) -> Plan:
        random = Random(f"campaign {seed} run {number}")
        timetable = self._traffic(random)
        parts, spoilt = self._trouble(random, timetable)
        visited = {name for name, periods in timetable.occupied.items() if periods}
        start_up = self._usual.restore(_SELF_TEST_S, visited, at_power_up=True)
        for row in (row for part in parts for row in part.rows):
            row["t"] = round(row["t"] + start_up.clear_by_s, 3)
        in_use = [
            name
            for name, section in self._site.sections.items()
            if name in start_up.sections or section.type == TRACK_CIRCUIT
        ]
        ending, end_s = self._ending(random, parts, in_use, spoilt)
        parts = [Part(start_up.rows, True), *parts, *ending]
        seed = random.randrange(1_000_000)
        return Plan(parts, round(end_s + 0.1, 1), seed, start_up.clear_by_s, tuple(in_use))

    def _traffic(self, random: Random) -> Timetable:
        """Its times, and those of the trouble, run from when the site has been brought into use."""
        timetable, t = Timetable(), 0.0
        route = self._territory.any_route(random)
        for number in range(1, random.randint(2, _TRAINS_MAX) + 1):
            kind = traffic.works if random.random() < 0.08 else traffic.any_journey
            t = timetable.add(kind(random, route, f"T{number}"), t)
            if t > _BUSY_S:
                break
            if random.random() < 0.6:  # Or else the next one follows as closely as it can.
                route, t = self._territory.any_route(random), t + random.uniform(0, 12)
        return timetable

    def _trouble(self, random: Random, timetable: Timetable) -> tuple[list[Part], set[str]]:
        """Returns the sections that may need a reset afterwards, too."""
        journeys = timetable.journeys
        moments = [moment for journey in journeys for moment in moments_of(random, journey)]
        saboteur = Saboteur(random, self._territory)
        people = People(random, self._territory, timetable)
        openings = sorted(
            (opening for journey in journeys for opening in openings_of(journey)),
            key=lambda opening: opening.start_s,
        )
        eagerness = min(random.choice((0.3, 0.7, 1)), _AMBUSHES_MAX / max(1, len(openings)))
        for opening in openings:
            # A section that the train before has only just left is not clear in any case.
            before_s = opening.start_s - _CLEAR_FOR_S
            was_clear = timetable.next_empty(opening.section, before_s, 1) == before_s
            if (was_clear or not opening.entering) and random.random() < eagerness:
                saboteur.ambush(opening)
        for _ in range(random.randint(1, 4) if moments else 0):
            saboteur.strike(moments)
        for aftermath in saboteur.aftermath:
            people.mend(aftermath)
        # A reset stands the best chance where a train rests inside, or soon after a fault.
        chances = [opening.moment(random) for opening in openings if not opening.entering]
        chances += [each._replace(t=each.t + random.uniform(0, 2)) for each in saboteur.aftermath]
        for _ in range(random.randint(0, 3) if moments else 0):
            people.meddle(random.choice(random.choice((chances or moments, moments))))
        if chances and random.random() < 0.5:
            people.try_alone(random.choice(chances))
        if random.random() < 0.3:
            blocks = [row for journey in journeys for row in journey.rows if "section" in row]
            people.try_too_soon(random.choice(journeys), saboteur.rows + blocks)
        groups = [journey.rows for journey in journeys]
        groups += [[row] for row in saboteur.rows] + people.requests
        spoilt = saboteur.spoilt().union(people.spoilt, *(journey.spoilt for journey in journeys))
        return [Part(rows) for rows in groups], spoilt

    def _ending(
        self, random: Random, parts: list[Part], in_use: list[str], spoilt: set[str]
    ) -> tuple[list[Part], float]:
        """Whatever was only held up must clear by itself, and all the rest after a reset."""
        rows = [row for part in parts for row in part.rows]
        recovery = self._by_sweeps if random.random() < 0.1 else self._usual
        t = max(row["t"] + row.get("for_s", 0) for row in rows) + recovery.settle_s
        t = round(t + self._site.timing.discrepancy_ms / 1000, 3)
        blocked = dict.fromkeys(row["section"] for row in rows if row["do"] == "block")
        ending: list[Row] = [{"t": t, "do": "unblock", "section": name} for name in blocked]
        t += max(recovery.clearing_s, ANSWER_S)
        ending += expect_clear(t, self._self_clearing(in_use, spoilt))
        restored = recovery.restore(t, spoilt.intersection(in_use), at_power_up=False)
        t = restored.clear_by_s
        ending += restored.rows + expect_clear(t, restored.sections)
        if random.random() < 0.85:
            return [Part(ending, True)], t
        journey = traffic.plain_journey(self._territory.any_route(random), "P")
        Timetable().add(journey, t)
        t = journey.end_s + recovery.settle_s + recovery.clearing_s
        proved = self._self_clearing(restored.sections, journey.spoilt)
        return [Part(ending, True), Part(journey.rows), Part(expect_clear(t, proved), True)], t

    def _self_clearing(self, names: list[str], spoilt: set[str]) -> list[str]:
        """A sequenced circuit is left out, since it may take a sound move for a lost train."""
        return [n for n in names if n not in spoilt and not self._site.sections[n].sequenced]
