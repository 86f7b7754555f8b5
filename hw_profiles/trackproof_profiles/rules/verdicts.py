"""Runs the rules of some books over a site, and sets its waivers against what they find."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from trackproof_profiles.files.document import quoted
from trackproof_profiles.rules.catalogue import CHECKS
from trackproof_profiles.rules.finding import BROKEN, NOT_CHECKED, NOTE, WAIVED, Finding
from trackproof_profiles.rules.library import Book, Rule
from trackproof_profiles.rules.survey import Survey

PASSED = "passed"
NOT_APPLICABLE = "not applicable"
STATUSES = (BROKEN, NOT_CHECKED, WAIVED, NOTE, PASSED)  # A rule has the first that any place has.
EVERY = "*"


class Verdict(NamedTuple):
    rule: Rule
    books: tuple[str, ...]
    places: Counter[str]  # How many have each status.
    findings: list[Finding]

    @property
    def status(self) -> str:
        return next((each for each in STATUSES if self.places[each]), NOT_APPLICABLE)


def judge(survey: Survey, books: Iterable[Book]) -> tuple[list[Verdict], list[Finding]]:
    """Also returns a finding for each waiver that waives nothing."""
    waivers, verdicts = _Waivers(survey), []
    for rule, names in _merged(books):
        found, passed = [], 0
        for check, limits in rule.checks.items():
            for remark in CHECKS[check](survey, limits):
                if remark is None:
                    passed += 1
                    continue
                finding = remark.finding._replace(
                    line=survey.design.document.line(*remark.where),
                    broken=remark.finding.broken and not rule.advisory,
                    rule=rule.name,
                    check=check,
                    clause=rule.clause,
                )
                found.append(waivers.apply(finding))
        # Several checks may lack the same key, and several ways may lead to one fault.
        findings = list({each._replace(check=""): each for each in reversed(found)}.values())[::-1]
        places = Counter(each.status for each in findings) + Counter({PASSED: passed})
        verdicts.append(Verdict(rule, names, places, findings))
    return verdicts, list(waivers.unused({each.rule.name for each in verdicts}))


def _merged(books: Iterable[Book]) -> list[tuple[Rule, tuple[str, ...]]]:
    """A rule that several books have alike is run once, with all their clauses."""
    merged: dict[str, list[tuple[Rule, dict[str, str]]]] = defaultdict(list)
    for book in books:
        for rule in book.rules.values():
            for other, clauses in merged[rule.name]:
                if (other.checks, other.advisory) == (rule.checks, rule.advisory):
                    clauses[book.name] = rule.clause
                    break
            else:
                merged[rule.name].append((rule, {book.name: rule.clause}))

    def number(name: str) -> tuple[bool, int]:
        numbered = name[:1] == "R" and name[1:].isdecimal()
        return not numbered, int(name[1:]) if numbered else 0

    return [
        (replace(rule, clause="; ".join(dict.fromkeys(clauses.values()))), tuple(clauses))
        for name in sorted(merged, key=number)
        for rule, clauses in merged[name]
    ]


class _Waivers:
    def __init__(self, survey: Survey) -> None:
        self._document, self._waivers = survey.design.document, survey.lineside.waivers
        self._numbers: dict[tuple[str, str], int] = {}
        self._used: set[tuple[int, str]] = set()
        for number, waiver in enumerate(self._waivers):
            for item in waiver.items:
                self._numbers.setdefault((waiver.rule.lower(), item), number)

    def apply(self, finding: Finding) -> Finding:
        """What wasn't checked can't be waived: the data is still lacking."""
        rules = f"{finding.rule}.{finding.check}".lower(), finding.rule.lower()
        for key in ((rule, item) for item in (finding.item, EVERY) for rule in rules):
            if finding.checked and key in self._numbers:
                self._used.add((self._numbers[key], key[1]))
                waiver = self._waivers[self._numbers[key]]
                return finding._replace(broken=False, waived=waiver.reason)
        return finding

    def unused(self, rules: set[str]) -> Iterator[Finding]:
        known = {name.lower() for name in rules}
        for number, waiver in enumerate(self._waivers):
            rule = waiver.rule.lower()
            why = "matches no finding"
            if known.isdisjoint((rule, rule.rpartition(".")[0])):
                why += ", since no book in use has that rule"
            for item in (item for item in waiver.items if (number, item) not in self._used):
                yield Finding(
                    self._document.line("waivers", number),
                    False,
                    f"the waiver of {quoted(waiver.rule)} for {quoted(item)} {why}",
                    check="waivers",
                    item=item,
                    remedy="remove it, or give it the rule and the item that a finding shows",
                )
