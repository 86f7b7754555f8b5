"""Numbers and dates as people type them. Each function raises ValueError with the cause."""

from __future__ import annotations

import re
import unicodedata
from datetime import date, timedelta

from trackproof_profiles.files.document import quoted

DAY_FIRST, MONTH_FIRST = "dmy", "mdy"
_OHM = ("ω", "o", "ohm", "ohms")  # Windows-1252 has no Ω, so it is saved as O or ?.
OHMS = dict.fromkeys(("", "r", *_OHM), 1)
OHMS |= {prefix + unit: 1000 for prefix in ("m", "milli") for unit in _OHM}
VOLTS = {"": 1, "v": 1, "vdc": 1, "vac": 1, "volt": 1, "volts": 1, "mv": 1000, "millivolts": 1000}

_NUMBER = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d{1,2})?) ?(\D*)")
_LOST_MILLIOHM = re.compile(r"(?<![a-z])m\?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_TIME = re.compile(r"(?:t|,? (?:at )?)\d\d?:\d\d.*")
_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+")
_SERIAL_ZERO = date(1899, 12, 30)  # Of a spreadsheet's dates, when they are shown as numbers.
_SERIALS = range(25_569, 73_051)
_SAID = {
    True: "yes y true 1 pass passed ok drop dropped down good",
    False: "no n false 0 fail failed nok up bad",
}


def plain(text: str) -> str:
    lower = unicodedata.normalize("NFKC", text).replace("\u2212", "-").lower()
    return " ".join(_LOST_MILLIOHM.sub("mω", lower).split())


def quantity(text: str, units: dict[str, int], unit: str = "") -> float:
    """`unit` holds where the text has none."""
    coded = re.sub(r"^(\d+)r(\d+)$", r"\1.\2r", plain(text))  # As on a resistor: 0R5.
    found = _NUMBER.fullmatch(coded[:40])
    if not found or found[2].replace(" ", "") not in units or "MΩ" in text.replace("\u2126", "Ω"):
        what = "ohms" if units is OHMS else "volts"
        raise ValueError(f"{quoted(text)} is not a number of {what}")
    parts = units[found[2].replace(" ", "") or unit]
    if parts > 1 and _THOUSANDS.fullmatch(found[1]):
        bare = re.sub(r"\D", "", found[1])
        raise ValueError(
            f"{quoted(text)} could have decimals or thousands; write {bare} if so many"
        )
    return float(found[1].replace(",", ".")) / parts


def is_failure(text: str) -> bool:
    return plain(text) in ("fail", "failed", "nok", "not ok", "no drop")


def answer(text: str) -> bool:
    for said, words in _SAID.items():
        if plain(text) in words.split():
            return said
    raise ValueError(f"{quoted(text)} doesn't say whether the circuit dropped; write yes or no")


def readings(text: str) -> dict[str, date]:
    """The date that it is with the day first, and with the month first, where it can be."""
    cleaned = _WEEKDAY.sub("", _TIME.sub("", plain(text[:80])))
    parts = re.findall(r"\d+|[a-z]+", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b|\bof\b", "", cleaned))
    orders: dict[str, list[str]] = {}
    if re.fullmatch(r"\d{5}(?:[.,]\d+)?", cleaned) and int(parts[0]) in _SERIALS:
        parts = (_SERIAL_ZERO + timedelta(int(parts[0]))).isoformat().split("-")
    elif re.fullmatch(r"\d{8}", cleaned):
        parts = [cleaned[:4], cleaned[4:6], cleaned[6:]]
    if len(parts) == 3:
        a, b, c = parts
        if len(a) == 4 and a.isdigit():
            sure = [a, b, c]
        elif b.isalpha() or (cleaned.count(".") >= 2 and a.isdigit()):  # Dots go with day first.
            sure = [c, b, a]
        else:
            sure = [c, a, b] if a.isalpha() else []
        orders = {DAY_FIRST: sure or [c, b, a], MONTH_FIRST: sure or [c, a, b]}
    found = {order: day for order, each in orders.items() if (day := _date(*each))}
    if not found:
        raise ValueError(f"{quoted(text)} is not a date; write it like 2026-03-31")
    return found


def day(text: str, order: str = "", advice: str = "") -> date:
    found = readings(text)
    if order and order not in found:
        first = "day" if order == DAY_FIRST else "month"
        raise ValueError(f"{quoted(text)} is not a date with the {first} first, as the others are")
    if not order and len(set(found.values())) > 1:
        ways = " or ".join(f"{each.day} {each:%B}" for each in found.values())
        raise ValueError(f"{quoted(text)} could be {ways}; {advice or 'write it like 2026-03-31'}")
    return found[order] if order else next(iter(found.values()))


def _date(year: str, month: str, day: str) -> date | None:
    if len(month) > 2 and month.isalpha():
        named = (n for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(month))
        month = str(next(named, 0))
    try:
        century = {2: 2000 if int(year) < 70 else 1900, 4: 0}[len(year)]
        return date(century + int(year), int(month), int(day))
    except (ValueError, KeyError, OverflowError):
        return None
