"""The requirements, as requirements.toml gives them."""

from __future__ import annotations

import tomllib
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Requirement:
    id: str
    group: str
    clauses: str
    text: str
    missing: str = ""  # What no test reaches yet.
    outside: str = ""  # Why software can't show it.


@dataclass(frozen=True)
class Register:
    standards: dict[str, str]  # By the short names that clauses use.
    requirements: dict[str, Requirement]


def load_register() -> Register:
    data = tomllib.loads(Path(__file__).with_name("requirements.toml").read_text("utf-8"))
    rows = {id: Requirement(id, data["groups"][id[0]], **keys) for id, keys in data["rows"].items()}
    return Register(data["standards"], rows)
