"""Outcomes, for people and as JSON."""

from __future__ import annotations

import textwrap
from dataclasses import asdict

from rich.text import Text

from trackproof_hil.assurance.proofs.catalogue import PROOFS
from trackproof_hil.assurance.proofs.outcome import FORMAT, Outcome

_WIDTH = 100
_MARGIN = 18


def in_words(name: str, outcome: Outcome, earlier: dict[str, Outcome]) -> list[Text]:
    """A list that an earlier proof has already given in full is only referred to."""
    word, colour = ("PASS", "green") if outcome.passed else ("FAIL", "red")
    size = f"{outcome.states:,} states"
    size += f", {outcome.transitions:,} transitions" if outcome.transitions else ""
    title = f"  {name}: {PROOFS[name].title}  "
    lines = [Text.assemble((word, f"bold {colour}"), (title, "bold"), (f"({size})", "dim"))]
    for label in ("properties", "bounds", "reductions"):
        items = getattr(outcome, label)
        same = [other for other, its in earlier.items() if getattr(its, label) == items]
        lines += _labelled(label, [f"As in {same[0]}."] if same and items else items)
    lines += _labelled("reached", ["; ".join(outcome.reached)])
    if example := outcome.counterexample:
        lines += _labelled("broken", [example.claim], "bold red")
        lines += [Text(f"        {line}") for line in example.trace]
        lines.append(Text(f"      {example.detail}", "bold red"))
    return [*lines, Text()]


def _labelled(label: str, items: list[str], style: str = "") -> list[Text]:
    lines = [
        line
        for item in items
        for line in textwrap.wrap(item, _WIDTH - _MARGIN, subsequent_indent="  ")
    ]
    return [
        Text.assemble((f"      {'' if at else label}".ljust(_MARGIN), "dim"), (line, style))
        for at, line in enumerate(lines)
    ]


def total(chosen: list[str], outcomes: dict[str, Outcome], quick: bool) -> Text:
    passed = sum(outcome.passed for outcome in outcomes.values())
    words = f"{passed} passed, {len(outcomes) - passed} failed"
    if len(chosen) > len(outcomes):
        words += f", {len(chosen) - len(outcomes)} not run"
    return Text(words + (" (with the quick bounds)" if quick else ""), "bold")


def as_json(chosen: list[str], outcomes: dict[str, Outcome], quick: bool) -> dict[str, object]:
    return {
        "format": FORMAT,
        "passed": all(outcome.passed for outcome in outcomes.values()),
        "quick": quick,
        "not_run": [name for name in chosen if name not in outcomes],
        "proofs": [
            {"name": name, "title": PROOFS[name].title, "passed": outcome.passed, **asdict(outcome)}
            for name, outcome in outcomes.items()
        ],
    }
