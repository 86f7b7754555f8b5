"""Shunt tests. AS 7715 10.4 asks for three shunts at each place."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

REPEATS = 3
OHMS_MAX = 100
VOLTS_MAX = 10_000
TEXT_MAX = 200
NO_PLACE = "not stated"
_JOINERS = "\u200c\u200d"  # They are part of the spelling of some names.
_FIRST_DAY = date(1970, 1, 1)
_METRES = re.compile(r"(\d{1,6}(?:[.,]\d\d?)?) ?(?:m|metres?|meters?)?", re.IGNORECASE)


class Shunt(NamedTuple):
    """One shunt that was put across the rails. Make it with `checked`."""

    section: str
    day: str
    place: str
    ohms: float  # The drop shunt; or, if it didn't drop, what was tried.
    dropped: bool = True
    level_v: float | None = None  # With no shunt.
    by: str = ""
    note: str = ""

    @property
    def test(self) -> tuple[str, str, str]:
        return self.section, self.day, self.place.casefold()

    def checked(self, today: date) -> Shunt:
        """Tidied. Raises ValueError with the cause."""
        if not 0.0001 <= self.ohms <= OHMS_MAX:
            raise ValueError(
                f"a shunt must be above 0 and at most {OHMS_MAX} ohms, not {self.ohms:g}"
            )
        if self.level_v is not None and not 0 <= self.level_v <= VOLTS_MAX:
            raise ValueError(f"a level must be from 0 to {VOLTS_MAX:,} V, not {self.level_v:g}")
        if not _FIRST_DAY <= date.fromisoformat(self.day) <= today + timedelta(1):
            when = "in the future" if self.day > today.isoformat() else "before 1970"
            raise ValueError(f"the date {self.day} is {when}")
        texts = {name: tidy(getattr(self, name)) for name in ("section", "place", "by", "note")}
        for name, text in texts.items():
            if len(text) > TEXT_MAX:
                raise ValueError(f'"{name}" is longer than {TEXT_MAX} characters')
        if not texts["section"]:
            raise ValueError("the section is missing")
        place, by, note = place_name(self.place), texts["by"], texts["note"]
        return self._replace(place=place, ohms=round(self.ohms, 6), by=by, note=note)


@dataclass(frozen=True)
class ShuntTest:
    """The shunts of one day at one place."""

    day: str
    place: str
    ohms: list[float]
    dropped: list[bool]
    level_v: float | None
    by: str
    note: str
    low: bool  # The test shunt would not have dropped the circuit.
    flags: list[str]


def tidy(text: str) -> str:
    printable = "".join(c if c.isprintable() or c in _JOINERS else " " for c in text)
    return unicodedata.normalize("NFC", " ".join(printable.split()))


def place_name(text: str) -> str:
    metres = _METRES.fullmatch(text := tidy(text))
    return f"{float(metres[1].replace(',', '.')):.8g} m" if metres else text or NO_PLACE


def as_tests(shunts: Iterable[Shunt], test_shunt_ohm: float) -> list[ShuntTest]:
    """Of one circuit, the oldest first."""
    grouped: dict[tuple[str, str, str], list[Shunt]] = {}
    for shunt in sorted(shunts, key=lambda each: each.day):
        grouped.setdefault(shunt.test, []).append(shunt)
    return [_test(group, test_shunt_ohm) for group in grouped.values()]


def _test(shunts: list[Shunt], test_shunt_ohm: float) -> ShuntTest:
    flags = []
    # A shunt above the test shunt needn't drop it.
    failed = any(not each.dropped and each.ohms <= test_shunt_ohm for each in shunts)
    dropping = [each.ohms for each in shunts if each.dropped]
    if failed or not dropping:
        flags.append("the circuit didn't drop")
    elif min(dropping) < test_shunt_ohm:
        flags.append(f"below the test shunt of {test_shunt_ohm:g} ohm")
    low = bool(flags)
    if len(shunts) < REPEATS:
        flags.append(f"only {len(shunts)} of {REPEATS} shunts")
    return ShuntTest(
        day=shunts[0].day,
        place=shunts[0].place,
        ohms=[each.ohms for each in shunts],
        dropped=[each.dropped for each in shunts],
        level_v=next((each.level_v for each in shunts if each.level_v is not None), None),
        by=", ".join(dict.fromkeys(each.by for each in shunts if each.by)),
        note="; ".join(dict.fromkeys(each.note for each in shunts if each.note)),
        low=low,
        flags=flags,
    )
