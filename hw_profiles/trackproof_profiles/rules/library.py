"""Finds and reads rule books: those that are shipped, and a user's own."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, create_model

from trackproof_profiles.files.document import Document, InputError, quoted, unknown
from trackproof_profiles.files.keywords import respell, spelled
from trackproof_profiles.files.tables import Name, Table, check_format, read_table
from trackproof_profiles.files.toml_lines import KeyPath
from trackproof_profiles.rules.catalogue import CHECKS, limits_of
from trackproof_profiles.site.lineside_schema import Names
from trackproof_profiles.site.names import check_name

SHIPPED = Path(__file__).parent / "books"
RULES_MAX = 200
_DEPTH_MAX = 10


class NoSuchBookError(Exception):
    """Its text is the cause. The caller knows who asked for the book."""


class BookFile(Table):
    format: int
    title: str = ""
    version: Name = ""
    extends: str | None = None
    drop: Names | None = None
    rules: dict[str, Any] = Field({}, max_length=RULES_MAX)


class _RuleKeys(Table):
    title: str | None = None
    clause: str | None = None
    severity: Literal["broken", "note"] | None = None


@cache
def rule_table() -> type[_RuleKeys]:
    checks: dict[str, Any] = dict.fromkeys(CHECKS, (dict[str, Any] | None, None))
    return create_model("RuleTable", __base__=_RuleKeys, **checks)


@dataclass(frozen=True)
class Rule:
    name: str
    title: str
    clause: str
    advisory: bool
    checks: dict[str, Table]  # Each with its limits.


@dataclass(frozen=True)
class Book:
    name: str
    title: str
    version: str
    rules: dict[str, Rule]
    files: tuple[Path, ...]  # Its own, and then those that it extends.


def shipped() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.toml"))


def load_book(text: str, folder: Path, within: tuple[Path, ...] = ()) -> Book:
    """A shipped book by its name, or a file from `folder`. Raises NoSuchBookError or InputError."""
    if (name := spelled(text, shipped())) in shipped():
        return _shipped_book(name)
    path = folder / text
    if os.path.isfile(path):
        return _read(Document(path), within)
    if text.lower().endswith(".toml") or "/" in text or os.sep in text:
        raise NoSuchBookError(f"the rule book {quoted(text)} is not a file in {folder.absolute()}")
    own = [f"{text}.toml"] if os.path.isfile(folder / f"{text}.toml") else []
    raise NoSuchBookError(unknown("rule book", text, own or shipped()))


def given_books(texts: Iterable[str]) -> list[Book]:
    """Those of `--rules`. Raises InputError."""
    try:
        return [load_book(text, Path()) for text in dict.fromkeys(texts)]
    except NoSuchBookError as error:
        raise InputError(Path("--rules"), None, str(error)) from None


def named_book(document: Document, where: KeyPath, text: str, *within: Path) -> Book:
    """One that a site or another book names. Raises InputError."""
    try:
        return load_book(text, document.path.parent, within)
    except NoSuchBookError as error:
        raise document.error(where, str(error)) from None


@cache
def _shipped_book(name: str) -> Book:
    return _read(Document(SHIPPED / f"{name}.toml"), ())


def _read(document: Document, within: tuple[Path, ...]) -> Book:
    check_format(document)
    if "tracks" in document.data:
        raise document.error(("tracks",), "this is a site, but a rule book is wanted here")
    file = read_table(document, BookFile, document.data)
    title = _words(document, ("title",), file.title)
    version = _words(document, ("version",), file.version)
    path, name = Path(os.path.realpath(document.path)), quoted(document.path.stem)[1:-1]
    if document.path.parent != SHIPPED and name in shipped():
        name += document.path.suffix
    if path in within or len(within) >= _DEPTH_MAX:
        cause = "extends itself" if path in within else f"lies over {_DEPTH_MAX} books deep"
        raise document.error(("extends",), f"the rule book {cause}")
    rules, files = {}, [document.path]
    if file.extends is not None:
        base = named_book(document, ("extends",), file.extends, *within, path)
        rules, files = dict(base.rules), [*files, *base.files]
    for index, text in enumerate(file.drop or ()):
        _drop(document, ("drop", index), text, rules)
    for written, data in file.rules.items():
        rule = spelled(written, rules)
        rules[rule] = _rule(document, ("rules", written), data, rules.get(rule), name)
    if not rules:
        raise document.error(("rules",), "the rule book has no rules")
    return Book(name, title, version, rules, tuple(files))


def _words(document: Document, where: KeyPath, text: str | None) -> str:
    """On one line, with ordinary spaces."""
    text = " ".join((text or "").split())
    if len(text) > 200 or not text.isprintable():
        cause = f"{where[-1]} may have at most 200 characters, and no control codes"
        raise document.error(where, cause)
    return text


def _drop(document: Document, where: KeyPath, text: str, rules: dict[str, Rule]) -> None:
    parts = {f"{name}.{check}": (name, check) for name in rules for check in rules[name].checks}
    text = spelled(text, [*rules, *parts])
    if text in rules:
        del rules[text]
    elif text in parts:
        name, dropped = parts[text]
        checks = {check: each for check, each in rules[name].checks.items() if check != dropped}
        rules[name] = replace(rules[name], checks=checks)
        if not checks:
            del rules[name]
    else:
        raise document.error(where, unknown("rule", text, parts if "." in text else rules))


def _rule(document: Document, where: KeyPath, data: object, base: Rule | None, book: str) -> Rule:
    name = str(where[1])
    check_name(document, where, name)
    table = read_table(document, rule_table(), data, *where)
    title = _words(document, (*where, "title"), table.title)
    cited = _words(document, (*where, "clause"), table.clause)
    rule = base or Rule(name, name, book, False, {})
    checks = dict(rule.checks)
    for check in (check for check in CHECKS if getattr(table, check) is not None):
        model, given = limits_of(check), getattr(table, check)
        respell(document, model, given, *where, check)
        values = (checks[check].model_dump() if check in checks else {}) | given
        checks[check] = read_table(document, model, values, *where, check)
        if values.get("least_m", 0) > values.get("most_m", values.get("least_m", 0)):
            raise document.error((*where, check), "least_m must not be more than most_m")
    if not checks:
        cause = f"the new rule {name} checks nothing; give it a check, such as section_length"
        raise document.error(where, cause)
    # A finding must not pass off a local limit as the standard's own.
    clause = (
        f"{rule.clause}, as changed by {book}" if base and checks != base.checks else rule.clause
    )
    advisory = table.severity == "note" if table.severity else rule.advisory
    return Rule(rule.name, title or rule.title, cited or clause, advisory, checks)
