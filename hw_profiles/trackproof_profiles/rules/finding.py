"""What a check has to say of one place in a design."""

from __future__ import annotations

from typing import NamedTuple

from trackproof_profiles.site.model import Place

BROKEN = "broken"
NOT_CHECKED = "not checked"
WAIVED = "waived"
NOTE = "note"


class Finding(NamedTuple):
    line: int
    broken: bool  # Otherwise it is advice, waived or not checked.
    text: str
    in_wiring: bool = False  # Its line is in the wiring file.
    rule: str = ""  # As in "R3". Empty if it is from no rule book.
    at: Place | None = None  # Where to mark it on a plan.
    waived: str = ""  # The reason, if it is waived.
    checked: bool = True  # False if the rule lacks the data that it needs.
    check: str = ""  # Which of the rule's checks found it.
    clause: str = ""
    item: str = ""  # The name that a waiver gives.
    measured: float | str | None = None
    required: float | str | None = None
    bound: str = ""  # "least", "over" or "most", if `required` is a number.
    unit: str = ""
    remedy: str = ""  # If it is not checked, the keys that would supply the data.

    @property
    def status(self) -> str:
        if not self.checked:
            return NOT_CHECKED
        return WAIVED if self.waived else BROKEN if self.broken else NOTE

    def worded(self, value: float | str | None) -> str:
        """Its measured or its required value."""
        if isinstance(value, float | int):
            return f"{round(value, 6):.12g} {self.unit}".strip()
        return str(value)
