"""Finds the line of every key and array item in valid TOML. No TOML library keeps them."""

from __future__ import annotations

import re
import tomllib
from typing import NamedTuple

KeyPath = tuple[str | int, ...]

_TOKEN = re.compile(
    r"""
      \#[^\n]*
    | \"\"\"(?:\\.|[^\\])*?\"{3,5} | '''.*?'{3,5}
    | "(?:\\.|[^"\\])*" | '[^']*'
    | [\[\]{}=,.\n]
    | [^\s\[\]{}=,.\#"']+
    """,
    re.VERBOSE | re.DOTALL,
)


class Outline(NamedTuple):
    lines: dict[KeyPath, int]
    declared: set[KeyPath]  # Given a header or a value, and not just implied by a longer key.


def find_outline(text: str) -> Outline:
    walk = _Walk(text)
    return Outline(walk.lines, walk.declared)


class _Walk:
    def __init__(self, text: str) -> None:
        self.lines: dict[KeyPath, int] = {}
        self.declared: set[KeyPath] = set()
        self._tokens: list[tuple[str, int]] = []
        line = 1
        for token in _TOKEN.findall(text + "\n"):
            if not token.startswith("#"):
                self._tokens.append((token, line))
            line += token.count("\n")
        self._tokens.reverse()
        self._last_item: dict[KeyPath, int] = {}  # Of each array of tables.
        table: KeyPath = ()
        while self._skip("\n"):
            if self._peek() == "[":
                table = self._header()
            else:
                self._pair(table)

    def _peek(self) -> str:
        return self._tokens[-1][0]

    def _skip(self, *tokens: str) -> bool:
        """Returns whether anything is left."""
        while self._tokens and self._peek() in tokens:
            self._tokens.pop()
        return bool(self._tokens)

    def _key(self, path: KeyPath) -> KeyPath:
        while self._peek() not in ("=", "]"):
            token, line = self._tokens.pop()
            if token != ".":
                if path in self._last_item:
                    path = (*path, self._last_item[path])
                path = (*path, _unquoted(token))
                self.lines.setdefault(path, line)
        return path

    def _header(self) -> KeyPath:
        _, line = self._tokens.pop()
        is_array = self._peek() == "["
        self._skip("[")
        path = self._key(())
        self._skip("]")
        if is_array:
            self._last_item[path] = self._last_item.get(path, -1) + 1
            path = (*path, self._last_item[path])
        self.lines[path] = line
        self.declared.add(path)
        return path

    def _pair(self, table: KeyPath) -> None:
        path = self._key(table)
        self.declared.add(path)
        self._tokens.pop()
        self._value(path)

    def _value(self, path: KeyPath) -> None:
        token, line = self._tokens.pop()
        self.lines.setdefault(path, line)
        if token not in ("[", "{"):
            while self._peek() not in (",", "]", "}", "\n"):  # A number may be several tokens.
                self._tokens.pop()
            return
        index = 0
        while self._skip("\n", ",") and self._peek() not in ("]", "}"):
            if token == "[":
                self._value((*path, index))
                index += 1
            else:
                self._pair(path)
        self._tokens.pop()


def _unquoted(key: str) -> str:
    if key[0] not in "\"'":
        return key
    return str(tomllib.loads(f"k = {key}")["k"]) if "\\" in key else key[1:-1]
