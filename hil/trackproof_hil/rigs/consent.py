"""Who has really asked for each command, where that takes two ends or may take an interlocking.

A channel's word that it carried a command out is no proof that it should have. One that not
everybody asked for fails the run, and excuses nothing. Each asking counts once.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from trackproof.explain import COMMANDS, ROLES, command_text
from trackproof.link.messages import Row
from trackproof.vital import codes
from trackproof_hil.reports.result import Check
from trackproof_sim.world import World

_KINDS = {code: name for name, code in COMMANDS.items()}
_ONE_END = ("block", "cancel")
_TWO_PEOPLE = ("unconditional", "lift")
_WAITS_US = 30_000_000  # For the second person, and then again for the other end.
_SLACK_US = 10_000_000  # For a request to queue, arrive and be answered.
_SAME_COMMAND_US = 3_500_000  # All four channels have answered within this.
_AGREEING_US = 800_000  # The other end was asked within this, and nothing has moved since.


class _Need(NamedTuple):
    unit: int
    section: str
    kind: str
    role: str  # Empty if anyone will do.


class _Asking(NamedTuple):
    until_us: int
    proper: bool


class Consent:
    def __init__(self, world: World, checks: list[Check]) -> None:
        """Each command that lacked it is added to `checks`."""
        self._world, self._checks = world, checks
        units = world.design.units
        self._watched = {name for name, ends in world.ends.items() if len(ends) > 1}
        self._watched.update(name for u in units if u.sci_tds for name in u.sci_tds.sections)
        self._askings: dict[_Need, list[_Asking]] = defaultdict(list)
        # These two are by section and kind.
        self._granted: dict[tuple[str, str], _Asking] = {}
        self._faulted_us: dict[tuple[str, str], int] = {}

    def asked(
        self,
        unit: int,
        section: str,
        kind: str,
        roles: Iterable[str],
        late_us: int = 0,
        proper: bool = True,
    ) -> None:
        """It may arrive `late_us` late. A stuck button that passes for a press is not `proper`."""
        two = kind in _TWO_PEOPLE
        waits = two + (len(self._world.ends[section]) > 1)
        until_us = self._world.scheduler.now_us + late_us + waits * _WAITS_US + _SLACK_US
        for role in (roles if two else [""]) if section in self._watched else ():
            for served in _TWO_PEOPLE if kind == "unconditional" else [kind]:  # A lift is less.
                need = _Need(unit, section, served, role)
                self._askings[need] = [*self._standing(need), _Asking(until_us, proper)]

    def hear(self, unit: int, section: str, answer: Row) -> None:
        """Each answer of each channel, before anything else is made of it."""
        now_us, kind = self._world.scheduler.now_us, _KINDS.get(answer[3], "")
        if answer[4] != codes.OK or not kind or self._grant(section, kind):
            return
        needs = self._needs(section, kind)
        if lacking := [need for need in needs if not self._standing(need)]:
            self._fault(unit, section, kind, lacking[0])
            return
        used = [self._askings[need].pop(0) for need in needs]
        proper = all(each.proper for each in used)
        self._granted[section, kind] = _Asking(now_us + _SAME_COMMAND_US, proper)

    def given(self, section: str, kind: str) -> bool:
        """For a command that has just been carried out."""
        if grant := self._grant(section, kind):
            return grant.proper
        return all(self._standing(need) for need in self._needs(section, kind))

    def _needs(self, section: str, kind: str) -> list[_Need]:
        ends, two = self._world.ends[section], kind in _TWO_PEOPLE
        if section not in self._watched or kind in _ONE_END or not (two or ends[1:]):
            return []
        roles = list(ROLES) if two else [""]
        return [_Need(end, section, kind, role) for end in ends for role in roles]

    def _standing(self, need: _Need) -> list[_Asking]:
        """The first is the one to use: a proper one if there is any, and the soonest to lapse."""
        now_us = self._world.scheduler.now_us
        askings = (each for each in self._askings[need] if each.until_us >= now_us)
        self._askings[need] = sorted(askings, key=lambda each: (not each.proper, each.until_us))
        return self._askings[need]

    def _grant(self, section: str, kind: str) -> _Asking | None:
        grant = self._granted.get((section, kind))
        return grant if grant and grant.until_us >= self._world.scheduler.now_us else None

    def _fault(self, unit: int, section: str, kind: str, need: _Need) -> None:
        now_us, units = self._world.scheduler.now_us, self._world.design.units
        if now_us > self._faulted_us.get((section, kind), -1):
            self._faulted_us[section, kind] = now_us + _SAME_COMMAND_US
            here, there = (f" at {units[n].name}" * bool(units[n].name) for n in (unit, need.unit))
            who = f"no {need.role}" if need.role else "nobody"
            wanted = f"{command_text(COMMANDS[kind])} of {section}{here} to be refused"
            problem = f"it was carried out, though {who} had asked{there}"
            self._checks.append(Check(now_us, 0, section, wanted, problem))


def carried_out_late(
    answer: Row, now_us: int, known: list[tuple[int, str]]
) -> tuple[str, int] | None:
    """One that an end carries out only when the other asks too: its kind, and about when that was.

    None if it is among the section's `known` commands.
    """
    _, _, role, code, outcome = answer
    if role != codes.NEIGHBOUR or outcome != codes.OK or code not in _KINDS:
        return None
    at_us, kind = known[-1] if known else (0, "")
    if kind == _KINDS[code] and now_us - at_us < _SAME_COMMAND_US:
        return None
    return _KINDS[code], max(0, now_us - _AGREEING_US)
