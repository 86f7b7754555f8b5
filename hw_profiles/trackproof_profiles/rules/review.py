"""What is wrong or doubtful in a site, or its wiring, that is valid all the same."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from trackproof_profiles.design import Design, in_bulk
from trackproof_profiles.files.document import InputError, quoted
from trackproof_profiles.rules.basics import basic_findings
from trackproof_profiles.rules.coverage import Uncovered
from trackproof_profiles.rules.finding import Finding
from trackproof_profiles.rules.library import Book, given_books, named_book
from trackproof_profiles.rules.survey import Survey
from trackproof_profiles.rules.verdicts import Verdict, judge
from trackproof_profiles.wiring.findings import wiring_findings

UNREAD_BOOK = "book"  # The check of a finding that says a site's own book couldn't be read.


@dataclass(frozen=True)
class Review:
    books: list[Book]
    verdicts: list[Verdict]
    findings: list[Finding]
    uncovered: list[Uncovered]


def books_for(design: Design, given: Sequence[str] = ()) -> list[Book]:
    """Those `given`, or else those that the site names. Raises InputError."""
    named = enumerate(design.site.rules)
    return given_books(given) or [named_book(design.document, ("rules", n), b) for n, b in named]


def find(design: Design, books: Sequence[str] = ()) -> list[Finding]:
    """`books` are names or paths, in place of the site's own, and a bad one raises InputError.

    A site may be copied away from its own books, so one of those is only a finding.
    """
    if books:
        return review(design, given_books(books)).findings
    read, unread = [], []
    for index, name in enumerate(design.site.rules):
        try:
            read.append(named_book(design.document, ("rules", index), name))
        except InputError as error:
            text = f"the site is not checked against {quoted(name)}: {error.cause}"
            line, remedy = design.document.line("rules", index), "run `trackproof check` on it"
            unread.append(
                Finding(line, False, text, checked=False, check=UNREAD_BOOK, remedy=remedy)
            )
    return unread + review(design, read).findings


@in_bulk()
def review(design: Design, books: list[Book]) -> Review:
    survey = Survey(design)
    verdicts, idle_waivers = judge(survey, books)
    booked = {check for verdict in verdicts for check in verdict.rule.checks}
    findings = [finding for verdict in verdicts for finding in verdict.findings]
    findings += sorted([*basic_findings(survey, booked), *idle_waivers], key=lambda f: f[:3])
    if document := design.wiring_document:
        wired = (
            Finding(document.line(*where), broken, text, in_wiring=True)
            for where, broken, text in wiring_findings(design)
        )
        findings += sorted(wired, key=lambda f: f[:3])
    return Review(books, verdicts, findings, survey.uncovered)


def breaches(findings: list[Finding], most: int = 20) -> list[str]:
    """A line for each broken rule, for commands that only warn of them."""
    lines = [f"{f.rule} ({f.clause}): {f.text}" if f.rule else f.text for f in findings if f.broken]
    if len(lines) > most:
        lines[most - 1 :] = [f"`trackproof check` lists {len(lines) - most + 1:,} more"]
    return lines
