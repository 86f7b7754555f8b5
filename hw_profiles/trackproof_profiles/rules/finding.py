"""What a check has to say of one place in a design."""

from __future__ import annotations

from typing import NamedTuple

from trackproof_profiles.site.model import Place


class Finding(NamedTuple):
    line: int
    broken: bool  # Otherwise it is advice, waived or not checked.
    text: str
    in_wiring: bool = False  # Its line is in the wiring file.
    rule: str = ""  # As in "R3". Empty if it is from no rule book.
    at: Place | None = None  # Where to mark it on a plan.
    waived: str = ""  # The reason, if it is waived.
    checked: bool = True  # False if the rule lacks the data that it needs.
