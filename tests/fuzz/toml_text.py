"""Writes TOML for the targets: any data plainly, or invented data in every style."""

import datetime
import json

_SCALARS = (
    *("1", "-0.5", "+1_000", "1e-3", "0xff", "inf", "true", "07:32:00.5", "1979-05-27 07:32:00Z"),
    *('""', "''", '"a # b"', r'"\"], \\"', "'c:\\'", '"\u00a0\u2028\u0085"', "'x = [1'"),
    *('"""\n[a]\n"" \\\n  b"""""', "'''\n# \"\n'''''", '""""""', r'"""\""""', '"""a\\\\"""'),
    *('"see, ' + "a." * 25 + '"', "'''\n" + "a." * 25 + "'''", '"[[[[[["'),
)
# How a key is written, and what it then is.
_KEYS = (
    *(("k%d", "k%d"), ("%d", "%d"), ('"a.b %d"', "a.b %d"), ("'#]=%d'", "#]=%d")),
    *((r'"\u00e9\"%d"', '\u00e9"%d'), ("true-%d", "true-%d")),
)
_BREAKS = ("\n", "\n\n", " # \"[a] = '\n", "\t\n  ", "\n# see, " + "a." * 25 + "\n")
_DEPTH_MAX = 4


def paths(data, path=()):
    """Of every key and item, however deep."""
    if isinstance(data, dict | list):
        for key, value in data.items() if isinstance(data, dict) else enumerate(data):
            yield (*path, key)
            yield from paths(value, (*path, key))


def dumps(data):
    return "".join(f"{_plain(key)} = {_plain(value)}\n" for key, value in data.items())


def _plain(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_plain(k)} = {_plain(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[\n" + ",\n".join(map(_plain, value)) + "]"
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, int) and value > 1 << 200:
        return hex(value)  # Python limits the length only of decimal numbers.
    return value.isoformat() if isinstance(value, datetime.date) else repr(value)


class Scribe:
    """Invents valid TOML, and notes the line on which it puts each thing."""

    def __init__(self, tape):
        self._tape = tape
        self._keys = 0
        self.text = ""
        self.lines = {}
        self._pairs(())
        while tape:
            self._table("", ())

    def _note(self, path):
        self.lines[path] = self.text.count("\n") + 1

    def _key(self, path):
        """A new key, which may be dotted: as it is written, and its path."""
        parts = []
        for _ in range(self._tape.pick((1, 1, 2))):
            self._keys += 1
            written, name = (form % self._keys for form in self._tape.pick(_KEYS))
            parts.append(written)
            path = (*path, name)
            self._note(path)
        return self._tape.pick((".", " . ")).join(parts), path

    def _table(self, outer, path):
        written, path = self._key(path)
        items = self._tape.below(3)
        for table in [(*path, index) for index in range(items)] or [path]:
            self._note(table)
            header = f"[[{outer}{written}]]" if items else f"[ {outer}{written} ]"
            self.text += header + self._tape.pick(_BREAKS)
            self._pairs(table)
            if len(table) < _DEPTH_MAX and self._tape.below(2):
                self._table(f"{outer}{written}.", table)

    def _pairs(self, table):
        for _ in range(self._tape.below(4)):
            self._pair(table, 0)
            self.text += self._tape.pick(_BREAKS)

    def _pair(self, table, depth):
        written, path = self._key(table)
        self.text += written + self._tape.pick(("=", " = "))
        self._value(path, depth)

    def _value(self, path, depth):
        tape = self._tape
        self._note(path)
        kind = tape.below(4) if depth < _DEPTH_MAX else 0
        if kind < 2:
            self.text += tape.pick(_SCALARS)
            return
        self.text += "[" if kind == 2 else "{"
        for index in range(items := tape.below(4)):
            self.text += "," * bool(index) + (tape.pick(("", *_BREAKS)) if kind == 2 else " ")
            if kind == 2:
                self._value((*path, index), depth + 1)
            else:
                self._pair(path, depth + 1)
        self.text += tape.pick(("]", ",\n]" if items else "\n]")) if kind == 2 else "}"
