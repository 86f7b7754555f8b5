"""The open alarms. Findings come and go; this decides when one is raised and when it is cleared."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from trackproof.supervisor import events
from trackproof.supervisor.alarms.finding import ALARM, Finding, earliest, letters
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.events import Emit, Event
from trackproof.supervisor.state import Alarm

RAISE_MS = 2000  # Time for all the signs of one cause to come in.
CLEAR_MS = 5000
_CLEAR_MAX_MS = 3_600_000
_RELAPSE_FACTOR = 6  # One that comes back is kept up this many times as long.
_RELAPSE_MS = 3_600_000
_RESTORED_MS = 15_000  # After a start, the other parts need time to find their troubles again.
_WATCH = "Nothing now. This clears by itself if the fault stays away."


@dataclass
class Case:
    finding: Finding
    opened: Stamp
    seen: Stamp  # When it was last found, or could not be ruled out.
    clear_ms: int = CLEAR_MS
    raised: bool = False
    gone: bool = False
    acknowledged_by: str = ""
    told: set[str] = field(default_factory=set)  # The sections that the log has for it.


class Book:
    def __init__(self, emit: Emit) -> None:
        self.cases: dict[str, Case] = {}
        self._emit = emit
        self._cleared: dict[str, tuple[Stamp, int]] = {}  # When, and after how long a wait.

    @property
    def waiting(self) -> bool:
        return any(c.gone or not (c.raised and c.finding.fault) for c in self.cases.values())

    def memo(self) -> list[Any]:
        raised = (case for case in self.cases.values() if case.raised)
        return [(vars(c.finding), c.clear_ms, c.acknowledged_by, sorted(c.told)) for c in raised]

    def restore(self, memo: list[Any], now: Stamp) -> None:
        for fields, clear_ms, who, told in memo:
            finding = Finding(**fields | {"since": Stamp(*fields["since"])})
            seen = now.earlier(CLEAR_MS - _RESTORED_MS)
            self.cases[finding.id] = Case(finding, now, seen, clear_ms, True, False, who, set(told))

    def update(
        self, findings: Iterable[Finding], unknown: Callable[[Finding], bool], now: Stamp
    ) -> None:
        """`unknown` says whether the lack of a finding proves nothing just now."""
        found = {finding.id: finding for finding in findings}
        covered = {id: finding.id for finding in found.values() for id in finding.covers}
        for id, finding in found.items():
            if id not in covered:
                self._see(finding, now)
        for id, case in list(self.cases.items()):
            if id in found and id not in covered:
                continue
            if not case.raised:
                del self.cases[id]
            elif id in covered:
                self._hand_over(case, self.cases.get(covered[id]), now)
            elif unknown(case.finding):
                case.seen = now
            else:
                case.gone = True
                if now.since(case.seen) >= case.clear_ms * case.finding.fault:
                    self._clear(case, now, "cleared", {})

    def active(self, now: Stamp) -> list[Alarm]:
        alarms = [_shown(case, now) for case in self.cases.values() if case.raised]
        return sorted(alarms, key=lambda alarm: (alarm.severity != ALARM, alarm.since_ms))

    def acknowledge(self, id: str, who: str, now: Stamp) -> bool:
        case = self.cases.get(id)
        if not case or not case.raised:
            return False
        if not case.acknowledged_by:
            case.acknowledged_by = who
            self._log(case, now, "acknowledged", "acknowledged", {}, who)
        return True

    def _see(self, finding: Finding, now: Stamp) -> None:
        case = self.cases.get(finding.id)
        if not case:
            case = self.cases[finding.id] = Case(finding, now, now, self._wait_ms(finding.id, now))
        before = case.finding
        if finding.mended:
            finding = replace(finding, channels=letters((before.channels, finding.channels)))
        if finding.mended or not (case.gone or before.mended):
            finding = replace(finding, since=earliest((before.since, finding.since), now))
        case.finding, case.seen, case.gone = finding, now, False
        if not case.raised and now.since(case.opened) >= RAISE_MS:
            case.raised = True
            self._tell(case, now, "raised")
        elif case.raised and not case.told.issuperset(finding.sections):
            case.acknowledged_by = ""
            self._tell(case, now, "widened")

    def _wait_ms(self, id: str, now: Stamp) -> int:
        """A fault that comes and goes ends up as one alarm that stays."""
        self._cleared = {k: v for k, v in self._cleared.items() if now.since(v[0]) < _RELAPSE_MS}
        if id not in self._cleared:
            return CLEAR_MS
        return min(self._cleared[id][1] * _RELAPSE_FACTOR, _CLEAR_MAX_MS)

    def _hand_over(self, case: Case, wider: Case | None, now: Stamp) -> None:
        case.seen = now
        if wider and wider.raised:
            text = f"is now part of that for {wider.finding.subject}"
            self._clear(case, now, text, {"part_of": wider.finding.id})

    def _clear(self, case: Case, now: Stamp, text: str, data: dict[str, Any]) -> None:
        del self.cases[case.finding.id]
        self._cleared[case.finding.id] = (now, case.clear_ms)
        self._log(case, now, "cleared", text, data)

    def _tell(self, case: Case, now: Stamp, change: str) -> None:
        case.told.update(case.finding.sections)
        self._log(case, now, change, change, {})

    def _log(
        self, case: Case, now: Stamp, change: str, verb: str, data: dict[str, Any], who: str = ""
    ) -> None:
        finding = case.finding
        news = change in ("raised", "widened")
        cause = finding.cause(now) if news else finding.what
        text = ": ".join(filter(None, (f"{finding.severity} {verb}", finding.where, cause)))
        data = {"id": finding.id, "change": change, "severity": finding.severity, **data}
        data |= {"sections": list(finding.sections) if news else sorted(case.told)}
        if news:
            text += f". {finding.action}"
            data |= {"cause": cause, "action": finding.action}
        self._emit(Event(now, events.ALARM, finding.subject, text, data, who))


def _shown(case: Case, now: Stamp) -> Alarm:
    finding = case.finding
    if case.gone:
        finding = replace(finding, mended=True, detail="", action=_WATCH)
    return Alarm(
        id=finding.id,
        severity=finding.severity,
        subject=", ".join(filter(None, (finding.subject, finding.where))),
        cause=finding.cause(now),
        action=finding.action,
        sections=list(finding.sections),
        since_ms=now.date_of(finding.since),
        acknowledged_by=case.acknowledged_by,
    )
