"""The hands on a unit's buttons and keys, and what its channels say came of them.

A channel's word that a button was pressed is not enough for the judge. Someone must really have
pressed it properly, so a command from a stuck button excuses nothing.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from trackproof.explain import COMMANDS, ROLES, reason_text
from trackproof.link.messages import Row
from trackproof.vital import codes
from trackproof_hil.judge.evidence import Changes
from trackproof_hil.judge.intervals import FOREVER, while_true
from trackproof_hil.reports.result import CommandRecord
from trackproof_hil.rigs.consent import Consent
from trackproof_hil.scenario.panel import Press
from trackproof_profiles.wiring.model import CHANNELS
from trackproof_sim.condition import Condition, Undo
from trackproof_sim.scheduler import microseconds
from trackproof_sim.world import World

_PRESS_US = range(250_000, 5_500_001)  # The manual promises that no other length counts.
_ANSWER_US = 3_000_000  # From a release until nothing more can come of it.
_SECOND_PERSON_US = 30_000_000
_KINDS = {code: name for name, code in COMMANDS.items()}
_ROLES = {code: name for name, code in ROLES.items()}


class _Ask(NamedTuple):
    section: str
    role: str
    kind: str


@dataclass
class _Taken:
    """A press, as the channels report it for one section."""

    time_us: int
    ask: _Ask
    button: str
    outcomes: dict[int, int | None] = field(default_factory=dict)  # By each channel that saw it.

    @property
    def accepted(self) -> bool:
        return list(self.outcomes.values()) == [codes.OK, codes.OK]

    @property
    def reason(self) -> str:
        refusals = sorted(filter(None, self.outcomes.values()), key=codes.PARTNER_REFUSED.__eq__)
        if len(self.outcomes) == 1:
            return f"only channel {CHANNELS[next(iter(self.outcomes))]} saw a press"
        return reason_text(refusals[0]) if refusals else "" if self.accepted else "no answer came"


class Panel:
    def __init__(
        self, world: World, consent: Consent, acted: Callable[[str, str, int], None]
    ) -> None:
        """`acted` is told the section, kind and time of asking of each proper press carried out."""
        self._world = world
        self._consent = consent
        self._acted = acted
        self._wirings = [unit.wiring for unit in world.design.units]
        self._buttons = {name: each for w in self._wirings for name, each in w.buttons.items()}
        # A channel knows a key and a button only by its readings, so it may be out by this.
        self._slack_us = 2 * world.design.site.timing.cycle_ms * 1000
        self._fingers = {name: Condition(partial(self._finger, name)) for name in self._buttons}
        self._down_us: dict[str, int] = {}
        self._held: dict[tuple[str, str], list[Undo]] = {}
        self._turned: dict[str, Changes] = defaultdict(list)
        self._asked_us: dict[_Ask, int] = {}  # When someone last asked, by any means.
        self._unspent_us: dict[_Ask, int] = {}  # Proper presses that nothing has come of yet.
        self._steps: list[tuple[Press, int]] = []
        self._taken: list[_Taken] = []
        self._latest: dict[tuple[int, _Ask], _Taken] = {}  # With the unit.

    def press(self, step: Press, index: int) -> None:
        self._steps.append((step, index))
        release = self._fingers[step.button].impose()
        self._world.scheduler.at(microseconds(step.t + step.for_s), release)

    def turn(self, key: str, on: bool) -> None:
        self._turned[key].append((self._world.scheduler.now_us, on))
        self._hold(("key", key), self._world.keys[key], on)

    def signed(self, section: str, roles: list[str], kind: str) -> None:
        for role in roles:
            self._asked_us[_Ask(section, role, kind)] = self._world.scheduler.now_us

    def enough_people(self, section: str, kind: str, roles: list[str]) -> bool:
        """For a command of these people's that was carried out: false if a stuck button may have
        stood in for the other person that it needs. Nobody's asking counts twice."""
        if kind != "unconditional" or not self._buttons:
            return True
        since_us = self._world.scheduler.now_us - _SECOND_PERSON_US - _ANSWER_US
        asked_us = {role: self._asked_us.pop(_Ask(section, role, kind), since_us) for role in ROLES}
        return all(role in roles or asked_us[role] > since_us for role in ROLES)

    def hear_press(self, unit: int, channel: int, row: Row, button: str) -> None:
        now_us, ask = self._world.scheduler.now_us, self._ask(unit, row)
        taken = self._latest.get((unit, ask))
        if not taken or channel in taken.outcomes or now_us - taken.time_us > _ANSWER_US:
            taken = _Taken(now_us, ask, button)
            self._taken.append(taken)
            self._latest[unit, ask] = taken
            if ask.section and now_us - self._unspent_us.get(ask, -FOREVER) > _ANSWER_US:
                self._consent.asked(unit, ask.section, ask.kind, [ask.role], proper=False)
        taken.outcomes[channel] = None

    def hear_answer(self, unit: int, channel: int, row: Row) -> bool:
        """Returns whether it was the answer to a press."""
        now_us, ask = self._world.scheduler.now_us, self._ask(unit, row)
        taken = self._latest.get((unit, ask))
        if not taken or taken.outcomes.get(channel, codes.OK) is not None:
            return False
        if now_us - taken.time_us > _ANSWER_US:
            return False
        taken.outcomes[channel] = row[4]
        if row[4] == codes.OK and ask in self._unspent_us:
            asked_us = self._unspent_us.pop(ask)
            recent = now_us - asked_us <= _ANSWER_US
            if recent and self.enough_people(ask.section, ask.kind, [ask.role]):
                self._acted(ask.section, ask.kind, asked_us)
        return True

    def records(self) -> Iterator[CommandRecord]:
        for taken in self._taken:
            section, role, kind = taken.ask
            why = f"button {taken.button}"
            yield CommandRecord(
                taken.time_us, section, kind, [role], why, taken.accepted, taken.reason
            )

    def expectations(self) -> Iterator[tuple[float, int, str, str, str]]:
        """For each: its time, step, section, what was wanted, and any problem."""
        for step, index in self._steps:
            if step.accepted is None:
                continue
            start_us, end_us = microseconds(step.t), microseconds(step.t + step.for_s)
            near = [each for each in self._taken if start_us < each.time_us < end_us + _ANSWER_US]
            for section in self._buttons[step.button].sections:
                mine = (t for t in near if (t.button, t.ask.section) == (step.button, section))
                taken = next(mine, None)
                accepted = bool(taken and taken.accepted)
                reason = taken.reason if taken else "neither channel saw a press"
                outcome = "it was accepted" if accepted else f"it was not taken ({reason})"
                verb = "accepted" if step.accepted else "refused"
                wanted = f"button {step.button} for {section} to be {verb}"
                yield step.t, index, section, wanted, "" if accepted == step.accepted else outcome

    def _ask(self, unit: int, row: Row) -> _Ask:
        sections = list(self._wirings[unit].outputs)
        section = sections[row[1]] if row[1] < len(sections) else ""
        return _Ask(section, _ROLES.get(row[2], ""), _KINDS.get(row[3], ""))

    def _hold(self, name: tuple[str, str], poles: list[Condition], closed: bool) -> None:
        if closed and name not in self._held:
            self._held[name] = [pole.impose() for pole in poles]
        for release in () if closed else self._held.pop(name, ()):
            release()

    def _finger(self, name: str) -> None:
        now_us = self._world.scheduler.now_us
        button, down = self._buttons[name], self._fingers[name]
        self._hold(("button", name), self._world.buttons[name], down.holds)
        if down.holds:
            self._down_us[name] = now_us
            return
        start_us, slack_us = self._down_us[name], self._slack_us
        timely = now_us - start_us in _PRESS_US
        unlocked = button.key is None or any(
            on_us <= start_us + slack_us and now_us - slack_us <= off_us
            for on_us, off_us in while_true(self._turned[button.key])
        )
        unit = next(n for n, wiring in enumerate(self._wirings) if name in wiring.buttons)
        for section in button.sections if timely and unlocked else ():
            ask = _Ask(section, button.role, button.command)
            self._asked_us[ask] = self._unspent_us[ask] = now_us
            self._consent.asked(unit, section, button.command, [button.role])
