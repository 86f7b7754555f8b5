"""The findings as a plan lists them, the gravest first."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from trackproof_profiles.rules.finding import BROKEN, NOT_CHECKED, NOTE, WAIVED, Finding
from trackproof_profiles.site.model import Place

STATUSES = {BROKEN: "broken", NOTE: "advice", WAIVED: "waived", NOT_CHECKED: "not checked"}
_ALIKE_MAX = 3  # More marks that all ask for the same data would only hide the rest.


class Remark(NamedTuple):
    status: str
    text: str
    at: Place | None


def remarks(findings: Sequence[Finding]) -> list[Remark]:
    alike: dict[object, list[Finding]] = defaultdict(list)
    for at, finding in enumerate(findings):
        same = not finding.checked and finding.item
        alike[(finding.rule, finding.check, finding.remedy) if same else at].append(finding)
    found: list[Remark] = []
    for each in alike.values():
        found += map(_remark, each) if len(each) <= _ALIKE_MAX else [_gathered(each)]
    return sorted(found, key=lambda remark: list(STATUSES).index(remark.status))


def tally(findings: Sequence[Finding]) -> str:
    counts = Counter(finding.status for finding in findings)
    return ", ".join(f"{counts[s]:,} {word}" for s, word in STATUSES.items() if counts[s]) or "none"


def _remark(finding: Finding) -> Remark:
    parts = [STATUSES[finding.status].capitalize(), finding.rule]
    parts.append(f"({finding.clause})" if finding.clause else "")
    text = f"{' '.join(filter(None, parts))}: {finding.text.rstrip('.')}."
    if finding.waived:
        text += f" Reason: {finding.waived}"
    elif finding.remedy:
        text += f" Remedy: {finding.remedy.rstrip('.')}."
    return Remark(finding.status, " ".join(text.split()), finding.at)


def _gathered(findings: list[Finding]) -> Remark:
    first, others = _remark(findings[0]), ", ".join(finding.item for finding in findings[1:])
    return Remark(first.status, f"{first.text} Nor is it checked for {others}.", None)
