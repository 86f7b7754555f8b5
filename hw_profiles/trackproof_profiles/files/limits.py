"""Valid TOML that is refused all the same, because Python would choke on it."""

from __future__ import annotations

import re

from trackproof_profiles.files.toml_lines import KeyPath

NESTING_MAX = 20
DIGITS_MAX = 500  # In any base. Python can be set to refuse decimals of over 640 digits.
TOO_DEEP = f"values are nested more than {NESTING_MAX} deep"

# One that is never closed runs on to the end, so that no part of the text is scanned twice.
COMMENT_OR_STRING = re.compile(
    r"""
      \#[^\n]*+
    | \"\"\"(?:\\.|[^\\"]|"(?!""))*+"{0,5} | \'\'\'(?:[^']|'(?!''))*+'{0,5}
    | "(?:\\[^\n]|[^\\"\n])*+"? | '[^'\n]*+'?
    """,
    re.VERBOSE | re.DOTALL,
)
_PATTERNS = {
    # tomllib would take minutes over a long one.
    rf"(?m)(?:^|[\[{{,])(?:[ \t]*+[\w-]++[ \t]*+\.){{{NESTING_MAX}}}": (
        f"a key has more than {NESTING_MAX} parts"
    ),
    rf"(?<!\w)\d\w{{{DIGITS_MAX}}}": "a number is too long",
}


def in_text(text: str) -> tuple[int, str] | None:
    """The line and the cause, if the text is unfit even to be parsed."""
    bare = COMMENT_OR_STRING.sub(_blank, text)
    for pattern, cause in _PATTERNS.items():
        if found := re.search(pattern, bare):
            return bare.count("\n", 0, found.start()) + 1, cause
    return None


def deep_line(text: str) -> int:
    """Where brackets first go too deep, in text that is too deep to be parsed."""
    bare, depth = COMMENT_OR_STRING.sub(_blank, text), 0
    for bracket in re.finditer(r"[\[\]{}]", bare):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > NESTING_MAX:
            return bare.count("\n", 0, bracket.start()) + 1
    return 1


def _blank(found: re.Match[str]) -> str:
    """A string may be part of a key, so a letter stands in for it."""
    return "" if found[0].startswith("#") else "s" + "\n" * found[0].count("\n")


def too_deep(data: object, path: KeyPath = ()) -> KeyPath | None:
    """Where headers, dotted keys and brackets together first go too deep."""
    if not isinstance(data, dict | list):
        return None
    if len(path) >= NESTING_MAX:
        return path
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        if where := too_deep(value, (*path, key)):
            return where
    return None
