"""Runs the rules of some books over a site, and sets its waivers against what they find."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from trackproof_profiles.rules.catalogue import CHECKS
from trackproof_profiles.rules.finding import BROKEN, NOT_CHECKED, NOTE, WAIVED, Finding
from trackproof_profiles.rules.library import Book, Rule
from trackproof_profiles.rules.survey import Survey
from trackproof_profiles.rules.waivers import Waivers

PASSED = "passed"
NOT_APPLICABLE = "not applicable"
STATUSES = (BROKEN, NOT_CHECKED, WAIVED, NOTE, PASSED)  # A rule has the first that any place has.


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
    waivers, verdicts = Waivers(survey), []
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
