"""Boolean expressions as signal engineers write them: `*` in series, `+` in parallel, `~` back."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from trackproof_profiles.files.document import quoted

DEPTH_MAX = 32  # Of brackets.
LENGTH_MAX = 20_000


@dataclass(frozen=True)
class Contact:
    """A front contact is closed while its relay is up, and a back contact while it is down."""

    name: str
    front: bool = True


@dataclass(frozen=True)
class Series:
    """With no parts, it is true."""

    parts: tuple[Expression, ...]


@dataclass(frozen=True)
class Parallel:
    """With no parts, it is false."""

    parts: tuple[Expression, ...]


Expression = Contact | Series | Parallel

_BARE = r"""[^\s*+~!&|()'"=]+"""
_TOKEN = re.compile(rf"""\s*(?:({_BARE})|('(?:[^']|'')*')|("(?:[^"]|"")*")|(&&|\|\||\S))""")
_SIGNS = {"and": "*", "&": "*", "&&": "*", "or": "+", "|": "+", "||": "+", "not": "~", "!": "~"}
CONSTANTS = {"true", "false"}
_WORDS = {"and", "or", "not", *CONSTANTS}


def parse(text: str) -> Expression:
    """Raises ValueError, with the cause."""
    if len(text) > LENGTH_MAX:
        raise ValueError(f"it is longer than the limit of {LENGTH_MAX:,} characters")
    parser = _Parser(text)
    expression = parser.parallel(0, True)
    parser.close("", "* or +")
    return expression


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens: list[tuple[str, str]] = [("", "")]  # Kind and text, the last first.
        for bare, single, double, sign in reversed(_TOKEN.findall(text)):
            if wrapped := single or double:
                self._tokens.append(("name", wrapped[1:-1].replace(2 * wrapped[0], wrapped[0])))
            elif bare and bare.lower() not in _WORDS:
                self._tokens.append(("name", bare))
            else:
                word = (bare or sign).lower()
                self._tokens.append((_SIGNS.get(word, word), bare or sign))

    def _take(self, kind: str) -> bool:
        return self._tokens[-1][0] == kind and bool(self._tokens.pop())

    def _missing(self, wanted: str) -> ValueError:
        kind, text = self._tokens[-1]
        if kind in ("'", '"'):
            return ValueError(f"a quote ({kind}) is never closed")
        place = f"before {quoted(text)}" if kind else "at its end"
        hint = f"; if that is a name, write {up(text)}" * (text.lower() in _WORDS)
        return ValueError(f"{wanted} is missing {place}{hint}")

    def close(self, kind: str, wanted: str) -> None:
        if self._tokens[-1][0] == ")" != kind:
            raise ValueError("a bracket is closed that was never opened")
        if not self._take(kind):
            raise self._missing(wanted)

    def parallel(self, depth: int, front: bool) -> Expression:
        """Unless `front`, it gives the opposite of what it reads."""
        parts = [self._series(depth, front)]
        while self._take("+"):
            parts.append(self._series(depth, front))
        return _joined(Parallel if front else Series, parts)

    def _series(self, depth: int, front: bool) -> Expression:
        parts = [self._term(depth, front)]
        while self._take("*"):
            parts.append(self._term(depth, front))
        return _joined(Series if front else Parallel, parts)

    def _term(self, depth: int, front: bool) -> Expression:
        while self._take("~"):
            front = not front
        kind, text = self._tokens[-1]
        if self._take("name"):
            return Contact(text, front)
        if self._take("true") or self._take("false"):
            return Series(()) if (kind == "true") == front else Parallel(())
        if not self._take("("):
            raise self._missing("a name")
        if depth == DEPTH_MAX:
            raise ValueError(f"its brackets go deeper than the limit of {DEPTH_MAX}")
        term = self.parallel(depth + 1, front)
        self.close(")", "*, + or a closing bracket")
        return term


def _joined(kind: type[Series | Parallel], parts: list[Expression]) -> Expression:
    flat = [each for part in parts for each in (part.parts if isinstance(part, kind) else [part])]
    return flat[0] if len(flat) == 1 else kind(tuple(flat))


def contacts(expression: Expression) -> Iterator[Contact]:
    """From left to right."""
    if isinstance(expression, Contact):
        yield expression
    else:
        for part in expression.parts:
            yield from contacts(part)


def holds(expression: Expression, is_up: Callable[[str], bool]) -> bool:
    if isinstance(expression, Contact):
        return is_up(expression.name) == expression.front
    combine = all if isinstance(expression, Series) else any
    return combine(holds(part, is_up) for part in expression.parts)


def written(expression: Expression) -> str:
    """As `parse` reads it."""
    if isinstance(expression, Contact):
        return "~" * (not expression.front) + up(expression.name)
    if isinstance(expression, Parallel):
        return " + ".join(map(written, expression.parts)) or "false"
    parts = ((written(p), isinstance(p, Parallel) and p.parts) for p in expression.parts)
    return " * ".join(f"({text})" if wraps else text for text, wraps in parts) or "true"


# Templates write their equations with these four. Each gives text that is safe beside any sign.


def up(name: str) -> str:
    plain = re.fullmatch(_BARE, name) and name.lower() not in _WORDS
    return name if plain else "'" + name.replace("'", "''") + "'"


def down(name: str) -> str:
    return f"~{up(name)}"


def all_of(*terms: str) -> str:
    """Empty terms are left out."""
    return "(" + (" * ".join(f"({term})" for term in terms if term) or "true") + ")"


def any_of(*terms: str) -> str:
    """Empty terms are left out."""
    return "(" + (" + ".join(term for term in terms if term) or "false") + ")"
