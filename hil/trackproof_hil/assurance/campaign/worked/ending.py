"""The end of a run: all is put back, must come to rest, and sometimes must pass a last train."""

from __future__ import annotations

from collections import Counter
from random import Random

from trackproof_hil.assurance.campaign.worked import rest
from trackproof_hil.assurance.campaign.worked.customs import Customs, at_stop, is_still
from trackproof_hil.assurance.campaign.worked.survey import Survey, plain_trip
from trackproof_hil.assurance.campaign.worked.take import Actor, Take
from trackproof_hil.assurance.campaign.worked.traffic import Traffic
from trackproof_hil.assurance.campaign.worked.trip import Trip
from trackproof_sim.scheduler import US_PER_S

_STEADY_S = 1.5
_GLIMPSES, _GLIMPSE_S = 200, 0.007


class Ending:
    def __init__(
        self, take: Take, customs: list[Customs], traffic: Traffic, survey: Survey
    ) -> None:
        self.counts = Counter[str]()
        self.culprit = ""  # The first device that wasn't as it had to be.
        self._take, self._customs, self._traffic, self._survey = take, customs, traffic, survey

    def recover(self, last_train: Random | None) -> Actor:
        take, site = self._take, self._take.ground.site
        yield from rest.put_back(take, self._customs)
        yield site.timing.reaction_ms / 1000  # For the contacts to follow.
        sections = self._survey.rest.clear
        left = [name for name in sections if take.state(name) != "clear"]
        if any("unconditional" not in site.sections[name].resets for name in left):
            return  # No sweep could reach it as the points lie.
        self.counts["at_rest"] += 1
        if sections:
            take.do("expect", clear=left or sections)
        if left:
            return
        excused = self._excused()
        if take.ground.own_controls:
            yield from rest.come_to_a_stand(take)
            yield from self._try_own_controls(excused)
        yield from self._settle(excused)
        wanted = rest.demanded(take, self._survey.rest, self._customs, excused)
        wrong = list(rest.unlike(take, wanted))
        rest.expect(take, {part: wanted[part] for part in wrong} or wanted)
        if wrong:
            self.culprit = wrong[0][0]
        elif last_train and self._traffic.lines and not excused:
            yield from self._last_train(last_train)

    def _excused(self) -> set[str]:
        """What a control of the site's own logic leaves changed even when nothing is wrong."""
        used = (name for name in self._take.ground.own_controls if name in self._take.touched)
        return {device for name in used for device in self._survey.latched_by(name)}

    def _is_at_rest(self, excused: set[str]) -> bool:
        wanted = rest.demanded(self._take, self._survey.rest, self._customs, excused)
        return not any(rest.unlike(self._take, wanted))

    def _settle(self, excused: set[str]) -> Actor:
        take = self._take
        yield 1
        yield from take.until(
            lambda: is_still(take) and self._is_steady() and self._is_at_rest(excused),
            take.ground.settle_s,
        )
        for _ in range(_GLIMPSES):  # Something that flickers is caught while it is wrong.
            if not self._is_steady() and self._is_at_rest(excused):
                yield _GLIMPSE_S

    def _is_steady(self) -> bool:
        last = self._take.stage.result.indications[-1:]
        return all(each.time_us / US_PER_S + _STEADY_S < self._take.now_s for each in last)

    def _try_own_controls(self, excused: set[str]) -> Actor:
        """A call that no train took may stand until it is cancelled."""
        used = not self._take.touched.isdisjoint(self._take.ground.own_controls)
        if used or not self._is_at_rest(excused):
            for name in self._survey.harmless:
                self._take.press(name)
                yield from rest.come_to_a_stand(self._take)

    def _last_train(self, random: Random) -> Actor:
        """On a line that a train can pass when the site is new."""
        take, line = self._take, self._traffic.any_line(random)
        if self._survey.is_passable(line):
            self.counts["last_trains"] += 1
            trip = plain_trip(take, line)
            trip.on_giving_up = lambda: self._blame(trip)
            yield from self._traffic.run(trip)

    def _blame(self, trip: Trip) -> None:
        """An expectation of whatever holds it."""
        take, line, post = self._take, trip.line, trip.post_ahead()
        ahead = (each for each in line.movable if each.at_m > trip.tail_m)
        astray = [each for each in ahead if take.railway.positions[each.name] != each.position]
        if post and at_stop(take, post.head):
            self.culprit = post.head.name
            take.do("expect", aspects={self.culprit: next(iter(post.head.aspects_for(line.lies)))})
        elif astray:
            self.culprit = astray[0].name
            take.do("expect", points={self.culprit: astray[0].position})
        else:
            take.do("expect", clear=[each.section for each in line.stretches])
