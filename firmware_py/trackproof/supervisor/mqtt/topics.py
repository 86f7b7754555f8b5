"""The topic tree. A name takes one level, whatever is in it."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote, unquote

PREFIX = "trackproof"
VERSION = "v1"
UNIT, STATUS, SECTIONS, ALARMS, EVENTS = "unit", "status", "sections", "alarms", "events"
EQUIPMENT = "equipment"
COMMANDS, REQUEST, SIGNATURES, REPLY = "commands", "request", "signatures", "reply"


def level(name: str) -> str:
    return quote(name, safe="", errors="surrogatepass")


def name_of(text: str) -> str | None:
    """None unless `level` gives just this text, so that no name has two topics."""
    try:
        name = unquote(text, errors="surrogatepass")
    except UnicodeError:
        return None
    return name if level(name) == text else None


def check_prefix(prefix: str) -> str:
    if not re.fullmatch(r"[\w.-]+(/[\w.-]+)*", prefix, re.ASCII) or len(prefix) > 200:
        raise ValueError("use up to 200 letters, digits and _ . -, with / between levels")
    return prefix


def encode(payload: Any) -> bytes:
    return json.dumps(payload, separators=(",", ":")).encode()


@dataclass(frozen=True)
class Tree:
    """One unit's topics."""

    prefix: str
    unit: str

    def topic(self, *levels: str) -> str:
        """`levels` are taken as they are."""
        return "/".join((self.prefix, VERSION, level(self.unit), *levels))

    def below(self, topic: str) -> list[str]:
        return topic.removeprefix(self.topic("")).split("/")
