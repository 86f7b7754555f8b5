"""Judges a bench run with the usual judge, and never blames the unit for the rig's shortcomings."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from trackproof.explain import REASONS
from trackproof.vital import codes
from trackproof_hil.bench import reach
from trackproof_hil.bench.doubt import History
from trackproof_hil.bench.stage import BenchStage, Expectation, WiredCommand
from trackproof_hil.bench.unit_profile import SELF_TEST_S
from trackproof_hil.judge.evidence import Changes
from trackproof_hil.judge.intervals import FOREVER, Interval, overlap
from trackproof_hil.judge.verdict import WrongIndication, judge
from trackproof_hil.reports.findings import seconds
from trackproof_hil.reports.result import Check, CommandRecord, Result, Unmade
from trackproof_hil.rigs.desk import ANSWER_WAIT_US
from trackproof_hil.scenario.fault import Fault
from trackproof_profiles.site.model import AXLE_COUNTER
from trackproof_sim.scheduler import microseconds

_STATES = ("clear", "occupied", "sweep", "disturbed", "failed", "blocked", "not_clear")
_NO_REPORT = REASONS[codes.HEAD_SILENT]
_ANSWER_US = 800_000  # A unit answers a command within this.


@dataclass
class Observed:
    """Times are from the run's time 0."""

    end_us: int  # Sooner than the scenario's, if the rig broke.
    contacts: dict[str, History] = field(default_factory=dict)
    states: dict[tuple[str, str], History] = field(default_factory=dict)
    starts: list[Interval] = field(default_factory=list)  # From power coming back until it spoke.
    stall: tuple[int, int] | None = None  # When the rig first kept the unit waiting, and how long.


def conclude(stage: BenchStage, observed: Observed) -> Result:
    return _Judging(stage, observed).result()


class _Judging:
    def __init__(self, stage: BenchStage, observed: Observed) -> None:
        self._stage, self._rig, self._observed = stage, stage.rig, observed
        self._result, self._duration_us = stage.result, stage.scenario.duration_us
        sections = stage.scenario.design.site.sections
        self._blind = {name: why for name in sections if (why := reach.blindness(stage.rig, name))}
        self._contacts = {n: each for n, each in observed.contacts.items() if n not in self._blind}
        self._leftovers = {name: found for name in sections if (found := self._leftover(name))}

    def result(self) -> Result:
        stage, result, end_us = self._stage, self._result, self._observed.end_us
        # No report may show a fault as injected if it wasn't.
        made = [(index, step) for index, step in stage.scenario.steps if index not in stage.skipped]
        stage.scenario = replace(stage.scenario, steps=made, hazards=None)
        self._cut_short(end_us)
        for name, history in self._contacts.items():
            if history.closed_at_first and not self._rig.power:
                stage.evidence.commands[name].insert(0, (0, "unconditional"))  # Someone once did.
        for expectation in stage.expectations:
            self._weigh(expectation)
        for command in stage.wired_commands:
            for name in reach.sections_of(self._rig, command.step):
                self._weigh_command(command, name)
        seen = {name: history.seen for name, history in self._contacts.items()}
        stage.evidence.contact_closed.update(seen)
        stage.finish()
        if stage.scenario.design.site.logic:  # The world's equipment never heard the real unit.
            result.verdict.hazards, result.verdict.excused, result.verdict.warnings = [], [], []
            result.indications.clear()
            what = "the check for the hazards of its logic"
            result.unmade.append(Unmade(0, 0, "", what, reach.NO_EQUIPMENT))
        if any(unit.sci_tds for unit in stage.scenario.design.units):
            what = "the check of what the interlocking believes"
            result.unmade.append(Unmade(0, 0, "", what, reach.NO_INTERLOCKING))
        result.verdict.wrong_side = self._wrong_side()
        stage.evidence.contact_closed.update(
            {n: h.seen for n, h in self._observed.contacts.items()}
        )
        result.relays[:] = sorted(
            (time_us, name, closed)
            for name, history in self._observed.contacts.items()
            for time_us, closed in history.seen
            if time_us <= end_us
        )
        result.commands = [each for each in result.commands if each.time_us <= end_us]
        result.checks = [c for c in result.checks if c.time_us <= end_us and self._stands(c)]
        result.unmade += stage.skipped.values()
        for name, why in self._blind.items():
            for start_us, _ in stage.evidence.held(name)[:1]:
                what = f"the check that {name} is never clear with a vehicle in it"
                result.unmade.append(Unmade(start_us, 0, name, what, why))
        result.unmade = sorted(each for each in result.unmade if each.time_us <= end_us)
        result.rig_faults = sorted(dict.fromkeys(result.rig_faults))
        return result

    def _cut_short(self, end_us: int) -> None:
        """Nothing counts from when the rig was last known to be sound."""
        stage, result = self._stage, self._result
        if end_us < stage.scenario.duration_us:
            steps = [pair for pair in stage.scenario.steps if microseconds(pair[1].t) <= end_us]
            stage.scenario = replace(
                stage.scenario, duration_us=end_us, steps=steps, exposures=None
            )
            stage.expectations = [e for e in stage.expectations if microseconds(e.step.t) <= end_us]
            result.duration_us = end_us
            result.errors = [error for error in result.errors if error[0] <= end_us]
        shown = self._rig.has_consoles
        result.states = [change for change in result.states if shown and change.time_us <= end_us]

    def _wrong_side(self) -> list[WrongIndication]:
        def judged(closed: dict[str, Changes]) -> list[WrongIndication]:
            self._stage.evidence.contact_closed.update(closed)
            return judge(self._stage.evidence, self._observed.end_us).wrong_side

        early, late = (
            judged({name: each.kindest(late) for name, each in self._contacts.items()})
            for late in (False, True)
        )
        proved = {each.section for each in early} & {each.section for each in late}
        for each in judged({name: each.harshest() for name, each in self._contacts.items()}):
            if each.section not in proved:
                what = f"the contact of {each.section} was open when it had to be"
                self._in_doubt(each.start_us, self._contacts[each.section], what)
        return [each for each in early if each.section in proved]

    def _in_doubt(self, time_us: int, history: History, what: str) -> None:
        error = f"the rig's own error of {history.doubt_us(time_us) / 1000:.0f} ms"
        mend = "use a faster bus or a quieter computer, or allow more time"
        text = f"at {seconds(time_us)} {error} hides whether {what}; {mend}"
        self._result.rig_faults.append((time_us, text))

    def _weigh(self, expectation: Expectation) -> None:
        step, place, shown = expectation
        time_us, line = microseconds(step.t), self._stage.line_of(place)
        for state, lamp in step.lamps():
            what, why = f"expected lamp {lamp} to be {state}", "the rig doesn't read lamps"
            self._result.unmade.append(Unmade(time_us, line, "", what, why))
        for wanted in step.of_equipment():
            unmade = Unmade(time_us, line, "", f"expected {wanted}", reach.NO_EQUIPMENT)
            self._result.unmade.append(unmade)
        for state, section in ((s, name) for s in _STATES for name in getattr(step, s)):
            wanted = f"{section} to be {state.replace('_', ' ')}"
            why, problem = self._blind.get(section, ""), ""
            if not why and self._rig.has_consoles:
                said, reason = shown[section]
                if said == "clear" if state == "not_clear" else said != state:
                    problem = f"it was {said}" + (f" ({reason})" if reason else "")
            inputs = [] if why else [(self._contacts[section], state == "clear", "contact")]
            if not why and (section, state) in self._observed.states:
                inputs.append((self._observed.states[section, state], True, f"{state} output"))
            doubted = None
            for history, closed, name in inputs:
                found = history.closed_at(time_us)
                doubted = history if found is None else doubted
                if found not in (None, closed):
                    problem = problem or f"its {name} was {'closed' if found else 'open'}"
            if not why and not problem and state not in ("clear", "not_clear"):
                unseen = reach.unseen(self._rig, section, state)
                why = unseen and f"its contact was open, but {unseen}"
            if doubted and not problem:
                self._in_doubt(time_us, doubted, f"{wanted.replace(' to be ', ' was ')}")
            elif why:
                self._result.unmade.append(
                    Unmade(time_us, line, section, f"expected {wanted}", why)
                )
            else:
                self._result.checks.append(Check(time_us, line, section, wanted, problem))

    def _weigh_command(self, command: WiredCommand, section: str) -> None:
        step, time_us = command.step, microseconds(command.step.t)
        line = self._stage.line_of(command.place)
        accepted, reason = (self._heard if command.heard else self._inferred)(command, section)
        if not command.heard:
            self._result.commands.append(
                CommandRecord(
                    time_us, section, step.command, step.roles, step.why, accepted, reason
                )
            )
        if step.accepted is None:
            return
        wanted = f"{step.do} of {section} to be {'accepted' if step.accepted else 'refused'}"
        if accepted is None:
            why = f'{reason}; write accepted = "either", and expect what should follow'
            self._result.unmade.append(Unmade(time_us, line, section, f"expected {wanted}", why))
        else:
            outcome = "it was accepted" if accepted else f"it was not taken ({reason})"
            problem = "" if accepted == step.accepted else outcome
            self._result.checks.append(Check(time_us, line, section, wanted, problem))

    def _heard(self, command: WiredCommand, section: str) -> tuple[bool | None, str]:
        """The answer to the last person's press is the one that counts."""
        outcome: tuple[bool | None, str] = (False, "no channel saw a press")
        for each in self._stage.panel.records():
            in_time = microseconds(command.step.t) <= each.time_us <= command.end_us + _ANSWER_US
            if in_time and (each.section, each.kind) == (section, command.step.command):
                outcome = (each.accepted, each.reason)
        return outcome

    def _inferred(self, command: WiredCommand, section: str) -> tuple[bool | None, str]:
        """A direct reset was taken if the contact closed after it. Nothing else can be told."""
        history, time_us = self._contacts.get(section), microseconds(command.step.t)
        delay_s = self._stage.scenario.design.site.sections[section].clear_delay_ms / 1000
        window = [(time_us, command.end_us + microseconds(self._rig.unit.clears_within_s(delay_s)))]
        direct = command.step.command in ("conditional", "unconditional")
        was_open = history and history.closed_at(time_us) is False
        taken = direct and was_open and history and overlap(history.surely, window)
        return (True, "") if taken else (None, "the rig can't see whether it was taken")

    def _leftover(self, section: str) -> tuple[int, str] | None:
        """Until when, and why, the section is not as a new unit's would be after power-up."""
        stage, kind = self._stage, self._stage.scenario.design.site.sections[section].type
        first_us = min((microseconds(s.t) for _, s in stage.scenario.steps), default=0)
        said = {
            c.state for c in stage.result.states if c.section == section and c.time_us < first_us
        }
        latched = said & ({"blocked"} if kind == AXLE_COUNTER else {"blocked", "disturbed"})
        if latched:
            return self._observed.end_us, f"{section} was still {min(latched)} from before this run"
        heads = (bound.name for bound in self._rig.design.extents[section].bounds)
        if self._rig.power or kind != AXLE_COUNTER or any(map(self._rig.frames_reach, heads)):
            return None
        resets = (time_us for time_us, _ in stage.evidence.commands[section])
        return next(resets, self._observed.end_us), "the rig can't restart the unit, and it ran on"

    def _stands(self, check: Check) -> bool:
        """An unmet check is laid at the unit's door only if the rig did its own part."""
        if not check.problem:
            return True
        cut_short = self._observed.end_us < self._duration_us
        if cut_short and check.time_us + ANSWER_WAIT_US > self._observed.end_us:
            return False  # The rig may already have been failing.
        reasons = [self._blind.get(check.section, "")]
        for skipped in self._stage.skipped.values():
            if skipped.time_us <= check.time_us:
                reasons.append(f"it may rest on line {skipped.line}, which was not made")
        for back_us, up_us in self._observed.starts:
            if back_us + microseconds(SELF_TEST_S) <= check.time_us < up_us:
                reasons.append("the unit was still starting, as its profile's boot_s allows")
        until_us, leftover = self._leftovers.get(check.section, (-1, ""))
        reasons += [leftover] if check.time_us <= until_us else []
        if why := next(filter(None, reasons), ""):
            what = f"expected {check.wanted}"
            self._result.unmade.append(Unmade(check.time_us, check.line, check.section, what, why))
            return False
        for time_us, lapse, mend in self._lapses():
            if time_us <= check.time_us + _ANSWER_US:
                text = f"at {seconds(time_us)} {lapse}, which may be why line {check.line} failed"
                self._result.rig_faults.append((time_us, f"{text}; {mend}"))
                return False
        return True

    def _lapses(self) -> Iterator[tuple[int, str, str]]:
        """When the rig may have let the unit down, how, and what to do about it."""
        if stall := self._observed.stall:
            yield (
                stall[0],
                f"the rig fell {stall[1] / 1000:.0f} ms behind",
                "use a quieter computer",
            )
        steps = self._stage.scenario.steps
        faults = [microseconds(step.t) for _, step in steps if isinstance(step, Fault)]
        working = set()
        for time_us, section, state, reason in self._result.states:
            if state != "failed":
                working.add(section)
            elif section in working and reason == _NO_REPORT and time_us < min(faults or [FOREVER]):
                heads = self._rig.heads_of(section)
                if all(map(self._rig.frames_reach, heads)):
                    lapse = f"the unit lost the rig's heads of {section}"
                    yield time_us, lapse, "check their lines and the adapters' latency"
