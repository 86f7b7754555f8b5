"""Times as people type and read them, in this computer's own zone."""

from __future__ import annotations

import re
from datetime import date, datetime, time, timedelta

FORMS = "02:00, 2026-12-24, '2026-12-24 02:00', today, yesterday, 'yesterday 22:00', 30m, 2h or 7d"
_UNITS = {
    1: ("s", "sec", "second"),
    60: ("m", "min", "minute"),
    3600: ("h", "hr", "hour"),
    86_400: ("d", "day"),
    604_800: ("w", "week"),
}
_SECONDS = {w + end: n for n, words in _UNITS.items() for w in words for end in ("", "s")[: len(w)]}
_PART = r"(\d{1,9}(?:\.\d{1,9})?) ?([a-z]+) ?"
_CLOCK = r"(\d\d?):(\d\d)(?::(\d\d)(?:\.(\d{1,6}))?)?"
_DAY = timedelta(days=1)


def period(since: str | None, until: str | None, now: datetime) -> tuple[int | None, int | None]:
    """In milliseconds since 1970. ValueError says what is wrong."""
    start = None if since is None else _read("--since", since, now, None)
    end = None if until is None else _read("--until", until, now, start)
    if start is not None and end is not None and end <= start:
        raise ValueError(f"--until ({shown(end)}) must come after --since ({shown(start)})")
    return start, end


def shown(time_ms: int) -> str:
    try:
        return f"{datetime.fromtimestamp(time_ms // 1000).isoformat(' ')}.{time_ms % 1000:03}"
    except (ValueError, OverflowError, OSError):
        return f"{time_ms} ms"


def _read(option: str, text: str, now: datetime, start: int | None) -> int:
    words = " ".join(text[:100].lower().split())
    try:
        return round(1000 * _moment(words, now, option == "--until", start).timestamp())
    except (ValueError, OverflowError, OSError, KeyError):
        raise ValueError(f"{option}: {text[:40]!r} is not a time; try {FORMS}") from None


def _moment(words: str, now: datetime, is_end: bool, start: int | None) -> datetime:
    """An end takes in the whole of a day, and both passes of an hour that autumn repeats."""
    if words == "now":
        return now
    if ago := re.fullmatch(rf"-?((?:{_PART})+)", words.removesuffix(" ago")):
        seconds = sum(float(n) * _SECONDS[unit] for n, unit in re.findall(_PART, ago[1]))
        return now.astimezone() - timedelta(seconds=seconds)
    found = re.fullmatch(rf"(today|yesterday|\d{{4}}-\d\d-\d\d)?[ t]?(?:{_CLOCK})?", words)
    if not found or not words:
        return datetime.fromisoformat(words.upper())
    named, hour, minute, second, fraction = found.groups()
    days = {"today": now.date(), "yesterday": now.date() - _DAY}
    day = (days.get(named) or date.fromisoformat(named)) if named else now.date()
    if not hour:
        return datetime.combine(day + _DAY * is_end, time())
    micro = int((fraction or "").ljust(6, "0"))
    clock = time(int(hour), int(minute), int(second or 0), micro, fold=is_end)
    if not named and start is not None:  # The first such time after the start.
        began = datetime.fromtimestamp(start / 1000)
        day = began.date() + _DAY * (clock <= began.time())
    elif not named:  # The last such time that has passed.
        day -= _DAY * (clock > now.time())
    return datetime.combine(day, clock)
