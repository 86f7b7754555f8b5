"""Breaks names into lines, and says how much room they need in a monospaced font."""

from __future__ import annotations

import math
import re
import unicodedata
from typing import NamedTuple

NAME_PX = 13  # A section's name.
SMALL_PX = 12  # Its status, and every other name.
LINE_PX = 16
STATUS_WIDTH = 112  # 15 characters, of which a sign may come from a wider font.

_CELL_EM = 0.61
_WIDE_EM = 1.3  # Ideographs, emoji, and scripts that monospaced fonts lack.
_GIANTS = re.compile("[\u0bf5\u0bf8\u102a\u2e3a\u2e3b\ua9c1-\ua9c5\ufdfd\U00012000-\U0001254f]")
_LINE_EM = 10
_ACCENTS_MAX = 2  # On one letter. A taller pile would reach the line above.


class Words(NamedTuple):
    lines: tuple[str, ...]
    width: int
    height: int


def words(name: str, size_px: int, line_em: float = _LINE_EM) -> Words:
    overhang = 2 * _CELL_EM * any(map(unicodedata.combining, name))  # Of a loose accent.
    lines, line_em = [""], line_em - overhang
    for word in re.findall(r"[^ ]+ *| +", _legible(name)):
        if lines[-1] and _em(lines[-1] + word.rstrip()) > line_em >= _em(word.rstrip()):
            lines.append("")
        for letter in word:
            if lines[-1] and letter != " " and _em(letter) and _em(lines[-1] + letter) > line_em:
                lines.append("")
            lines[-1] += letter
    width = math.ceil((max(_em(line) for line in lines) + overhang) * size_px)
    return Words(tuple(lines), width, LINE_PX * len(lines))


def clipped(name: str, size_px: int) -> Words:
    """On one line, for a name that is only a help."""
    first, *rest = words(name, size_px, 2 * _LINE_EM).lines
    return words(first.rstrip() + "…" * bool(rest), size_px, math.inf)


def _legible(name: str) -> str:
    kept, accents = [], 0
    for letter in re.sub(" +", " ", name):
        category = unicodedata.category(letter)
        accents = accents + 1 if category in ("Mn", "Me") else 0
        if accents <= _ACCENTS_MAX:
            barred = category in ("Cc", "Cs", "Zl", "Zp") or letter in "\ufffe\uffff"
            kept.append("\ufffd" if barred else letter)
    return "".join(kept)


def _em(text: str) -> float:
    return len(text) * _CELL_EM if text.isascii() else sum(map(_letter_em, text))


def _letter_em(letter: str) -> float:
    if "\u0300" <= letter <= "\u036f" or letter in "\u200d\ufe0f":
        return 0
    if letter < "\u0180" or "\u0386" <= letter <= "\u045f":  # Latin, Greek and Cyrillic.
        return _CELL_EM
    return _LINE_EM if _GIANTS.match(letter) else _WIDE_EM
