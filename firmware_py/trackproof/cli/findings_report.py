"""How `trackproof check` shows its findings, and the status of each rule."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from rich.console import Console

from trackproof.cli import columns
from trackproof_profiles.design import Design
from trackproof_profiles.rules.finding import BROKEN, NOT_CHECKED, NOTE, WAIVED, Finding
from trackproof_profiles.rules.outcome import listed
from trackproof_profiles.rules.review import Review
from trackproof_profiles.rules.verdicts import PASSED, STATUSES, Verdict

_ALIKE_MAX = 3  # Of findings from one check, before the rest are only named.
_ORDER = (NOT_CHECKED, WAIVED, NOTE, BROKEN)  # The most urgent end up nearest the prompt.
_COLOURS = {BROKEN: "red", NOT_CHECKED: "cyan", WAIVED: "magenta", NOTE: "yellow"}


def finding_as_json(design: Design, finding: Finding) -> dict[str, Any]:
    return {
        "file": _file(design, finding),
        "line": finding.line,
        "broken": finding.broken,
        "status": finding.status,
        "text": finding.text,
        "rule": finding.rule or None,
        "check": finding.check or None,
        "clause": finding.clause or None,
        "item": finding.item or None,
        "place": finding.at and str(finding.at),
        "measured": finding.measured,
        "required": finding.required,
        "bound": finding.bound or None,
        "unit": finding.unit or None,
        "remedy": finding.remedy or None,
        "reason": finding.waived or None,
    }


def verdict_as_json(verdict: Verdict) -> dict[str, Any]:
    return {
        "rule": verdict.rule.name,
        "title": verdict.rule.title,
        "clause": verdict.rule.clause,
        "books": list(verdict.books),
        "status": verdict.status,
        "places": {
            _counted(each): verdict.places[each] for each in STATUSES if verdict.places[each]
        },
        "limits": {name: limits.model_dump() for name, limits in verdict.rule.checks.items()},
    }


def _counted(status: str) -> str:
    """Only a rule that holds everywhere is ever called passed."""
    return "met" if status == PASSED else status


def _file(design: Design, finding: Finding) -> str:
    document = design.wiring_document if finding.in_wiring else None
    return str((document or design.document).path)


def show_findings(console: Console, design: Design, review: Review, everything: bool) -> None:
    groups: dict[object, list[Finding]] = defaultdict(list)
    for number, each in enumerate(review.findings):
        # Those that lack one key are alike, and so are those that one waiver covers.
        kind = each.remedy if each.status == NOT_CHECKED else (each.check or number, each.waived)
        groups[each.rule, each.clause, each.status, kind].append(each)
    for group in sorted(groups.values(), key=lambda group: _ORDER.index(group[0].status)):
        most = 1 if group[0].status == NOT_CHECKED else _ALIKE_MAX + (len(group) == _ALIKE_MAX + 1)
        shown, rest = (group, []) if everything else (group[:most], group[most:])
        for each in shown:
            _show(console, design, each)
        if rest:
            items = listed(list(dict.fromkeys(each.item for each in rest)))
            console.print(f"    and {len(rest):,} more like it, at {items}", style="dim")
    if review.findings:
        console.print()


def _show(console: Console, design: Design, finding: Finding) -> None:
    label = "rule broken" if finding.broken else finding.status
    rule = f"{finding.rule} ({finding.clause}): " if finding.rule else ""
    start = f"{_file(design, finding)}:{finding.line}: {label}: {rule}"
    if not finding.checked and not finding.item:
        console.print(f"{start}{finding.text}; {finding.remedy}", style=_COLOURS[NOT_CHECKED])
        return
    console.print(start + finding.text, style=_COLOURS[finding.status])
    if finding.measured is not None:
        bound = f"at {finding.bound} " if finding.bound else ""
        measured, required = (
            _value(each, finding) for each in (finding.measured, finding.required)
        )
        where = " at ".join(str(each) for each in (finding.item, finding.at) if each)
        found = "found" if isinstance(finding.measured, str) else "measured"
        values = f"{found} {measured}; required {bound}{required}"
        console.print(f"    {where}: {values}" if where else f"    {values}")
    if finding.waived:
        console.print(f"    reason: {finding.waived}")
    elif finding.remedy:
        console.print(f"    {'remedy' if finding.checked else 'to check'}: {finding.remedy}")


def _value(value: float | str | None, finding: Finding) -> str:
    if isinstance(value, float | int):
        return f"{round(value, 6):.12g} {finding.unit}".strip()
    return str(value)


def show_rules(console: Console, review: Review) -> None:
    for book in review.books:
        version = f", version {book.version}" if book.version else ""
        console.print(f"Rule book {book.name}{version}{': ' * bool(book.title)}{book.title}")
    rows = [(each.rule.name, each.rule.title, _status(each)) for each in review.verdicts]
    if rows:
        columns.show_rows(console, [("rule", "", "status"), *rows], headed=True)
        console.print()


def _status(verdict: Verdict) -> str:
    places = verdict.places
    if len(+places) < 2 and verdict.status != BROKEN:
        return verdict.status + ": the site has nothing of the kind" * (not +places)
    judged = (each for each in STATUSES if places[each] and each != NOT_CHECKED)
    parts = [f"{places[each]:,} {'noted' if each == NOTE else _counted(each)}" for each in judged]
    return ", ".join(parts) + f", the rest {NOT_CHECKED}" * bool(places[NOT_CHECKED])
