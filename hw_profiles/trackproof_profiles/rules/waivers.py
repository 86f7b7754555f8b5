"""Sets a site's waivers against findings, and reports those that waive nothing."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator

from trackproof_profiles.files.document import quoted
from trackproof_profiles.rules.finding import Finding
from trackproof_profiles.rules.survey import Survey

EVERY = "*"
_VALUE = re.compile(r"(-?[0-9]*\.?[0-9]+(?:e-?[0-9]+)?) ?(.*)")


class Waivers:
    def __init__(self, survey: Survey) -> None:
        self._document, self._waivers = survey.design.document, survey.lineside.waivers
        self._numbers: dict[tuple[str, str], list[int]] = defaultdict(list)
        self._used: set[tuple[int, str]] = set()
        self._lapsed: dict[tuple[int, str], Finding] = {}
        for number, waiver in enumerate(self._waivers):
            for item in waiver.items:
                self._numbers[waiver.rule.lower(), item].append(number)

    def apply(self, finding: Finding) -> Finding:
        """What wasn't checked can't be waived: the data is still lacking."""
        rules = f"{finding.rule}.{finding.check}".lower(), finding.rule.lower()
        for item in (finding.item, EVERY) if finding.checked else ():
            for number in (n for rule in rules for n in self._numbers.get((rule, item), ())):
                waiver = self._waivers[number]
                if waiver.measured is None or _no_worse(finding, waiver.measured):
                    self._used.add((number, item))
                    return finding._replace(broken=False, waived=waiver.reason)
                self._lapsed.setdefault((number, item), finding)
        return finding

    def unused(self, rules: set[str]) -> Iterator[Finding]:
        known = {name.lower() for name in rules}
        for number, waiver in enumerate(self._waivers):
            rule, line = waiver.rule.lower(), self._document.line("waivers", number)
            for item in (item for item in waiver.items if (number, item) not in self._used):
                why = "matches no finding"
                remedy = "remove it, or give it the rule and the item that a finding shows"
                if found := self._lapsed.get((number, item)):
                    now = quoted(found.worded(found.measured))
                    why = f"accepts {quoted(waiver.measured or '')}, but the finding has {now}"
                    remedy = f"mend the finding, or have it accepted anew with measured = {now}"
                elif known.isdisjoint((rule, rule.rpartition(".")[0])):
                    why += ", since no book in use has that rule"
                text = f"the waiver of {quoted(waiver.rule)} for {quoted(item)} {why}"
                yield Finding(line, False, text, check="waivers", item=item, remedy=remedy)


def _no_worse(finding: Finding, accepted: str) -> bool:
    """The unit must match, so that to accept 70 m is not to accept 70 km/h."""
    if not isinstance(finding.measured, float | int):
        return finding.measured == accepted
    value = _VALUE.fullmatch(accepted)
    if not value or value[2].lower() != finding.unit:
        return False
    measured, worst = round(finding.measured, 6), float(value[1])
    return measured <= worst if finding.bound == "most" else measured >= worst
