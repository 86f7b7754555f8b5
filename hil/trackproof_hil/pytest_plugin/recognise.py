"""Tells a scenario from other TOML, without parsing it, since a broken one must be found too."""

from __future__ import annotations

import re
from pathlib import Path

_READ_BYTES = 1 << 20
_ENOUGH = 4
_PROSE = r"""(?s)\"\"\".*?\"\"\"|'''.*?'''|"[^"\n]*"|'[^'\n]*'|#[^\n]*"""
_TABLE = r"""(?m)^[ \t]*\[\[?[ \t]*[A-Za-z_"'][^\n=,]*\][ \t]*$"""
_OUR_KEYS = "train|points|section|target|clear|occupied|sweep|disturbed|failed|blocked|not_clear"


def is_scenario(path: Path) -> bool:
    """No one sign is needed and none is enough, so that a slip hides no scenario."""
    try:
        with path.open("rb") as file:
            data = file.read(_READ_BYTES)
    except OSError:
        return False
    # The keys are ASCII, so this reads them in UTF-8, UTF-16 and any Windows code page.
    text = data.replace(b"\0", b"").decode("ascii", "ignore").replace("\r", "\n").lower()
    if "site" not in text and "steps" not in text:
        return False
    text = re.sub(_PROSE, _unless_prose, text)
    top = re.split(_TABLE, text, maxsplit=1)[0]
    steps = _has(top, "steps") or bool(re.search(r"(?m)^[ \t]*\[\[[ \t]*steps[ \t]*\]", text))
    timed = steps and _has(text, "t") and _has(text, "do")
    signs = [
        _has(top, "format", r"[\"']?\d"),
        _has(top, "site"),
        _has(top, "site", r"[^\n]*\.toml"),
        _has(top, "duration_s"),
        steps,
        timed,
        2 * (timed and _has(text, _OUR_KEYS)),
    ]
    return sum(signs) >= _ENOUGH


def _unless_prose(found: re.Match[str]) -> str:
    """Comments and long strings go. Short ones are matched only since they may hold a `#`."""
    return "" if found[0].startswith(("#", '"""', "'''")) else found[0]


def _has(text: str, key: str, value: str = "") -> bool:
    pattern = rf"""(?m)(?:^|[{{,])[ \t]*["']?(?:{key})["']?[ \t]*[=:][ \t]*{value}"""
    return bool(re.search(pattern, text))
