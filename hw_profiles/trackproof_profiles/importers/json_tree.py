"""JSON values that know their paths, so that an error can say where it is."""

from __future__ import annotations

import json
import re
from itertools import accumulate
from pathlib import Path
from typing import Any

from trackproof_profiles.files.document import InputError, quoted
from trackproof_profiles.importers.source import NESTING_MAX, VALUES_MAX

# A string that is never closed runs on to the end, so that no part is scanned twice.
_NOT_A_BRACKET = re.compile(r'(?:"(?:[^"\\]++|\\.?)*+"?|[^"\[\]{}]++)++', re.DOTALL)
_STEP = {"[": 1, "{": 1, "]": -1, "}": -1}
_TWICE = object()


class Value:
    __slots__ = ("data", "path", "where")

    def __init__(self, path: Path, where: str, data: object) -> None:
        self.path, self.where, self.data = path, where, data
        if data is _TWICE:
            raise self.error("is given twice; remove one")

    def __bool__(self) -> bool:
        return self.data is not None

    def __getitem__(self, key: str) -> Value:
        """Keys match in any case. One that is missing gives a value that is false."""
        table = self._table()
        found = [value for name, value in table.items() if name.lower() == key.lower()]
        data = _TWICE if len(found) > 1 else next(iter(found), None)
        return Value(self.path, f"{self.where}.{key}".lstrip("."), data)

    def entries(self) -> list[tuple[str, Value]]:
        return [
            (key, Value(self.path, f"{self.where}[{quoted(key)}]", value))
            for key, value in self._table().items()
        ]

    def each(self) -> list[Value]:
        if not isinstance(items := [] if self.data is None else self.data, list):
            raise self._wrong("a list")
        return [Value(self.path, f"{self.where}[{n}]", item) for n, item in enumerate(items)]

    def text(self) -> str:
        if isinstance(self.data, float) and self.data.is_integer():
            return str(int(self.data))
        if not isinstance(self.data, str):
            raise self._wrong("text")
        return self.data

    def number(self) -> float:
        if not isinstance(self.data, float) or not abs(self.data) <= 1e12:
            raise self._wrong("a finite number, with no quotes")
        return self.data

    def error(self, cause: str) -> InputError:
        return InputError(self.path, None, f"{self.where or 'the top level'} {cause}")

    def _table(self) -> dict[str, Any]:
        if not isinstance(table := {} if self.data is None else self.data, dict):
            raise self._wrong("an object")
        return table

    def _wrong(self, wanted: str) -> InputError:
        if self.data is None:
            return self.error(f"is missing; it must be {wanted}")
        kinds: dict[type, str] = {dict: "an object", list: "a list"}
        shown = kinds.get(type(self.data)) or json.dumps(self.data)[:80]
        return self.error(f"must be {wanted}, not {shown}")


def parse_json(path: Path, text: str) -> Value:
    if sum(map(text.count, ",[{")) > VALUES_MAX:
        raise InputError(path, None, f"has more than the limit of {VALUES_MAX:,} values")
    brackets = _NOT_A_BRACKET.sub("", text)
    if NESTING_MAX + 1 in accumulate(map(_STEP.__getitem__, brackets)):
        raise InputError(path, None, f"values are nested more than {NESTING_MAX} deep")
    try:
        return Value(path, "", json.loads(text, parse_int=float, object_pairs_hook=_object))
    except json.JSONDecodeError as error:
        cause = f"not valid JSON: {error.msg[0].lower()}{error.msg[1:].removesuffix(' at')}"
        raise InputError(path, error.lineno, f"{cause} (column {error.colno})") from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """The last of two lists of switches must not silently replace the first."""
    table: dict[str, Any] = {}
    for key, value in pairs:
        table[key] = _TWICE if key in table else value
    return table
