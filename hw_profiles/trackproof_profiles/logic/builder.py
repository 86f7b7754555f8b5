"""Collects equipment and equations, from templates and from a site's own tables."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import TYPE_CHECKING

from trackproof_profiles.files.document import Document, InputError, quoted, unknown
from trackproof_profiles.files.toml_lines import KeyPath
from trackproof_profiles.logic.equipment import Device
from trackproof_profiles.logic.expression import Expression, parse
from trackproof_profiles.logic.model import CONTACT, OWN, Claim, DeviceT, Equation, Input

if TYPE_CHECKING:
    from trackproof_profiles.site.extents import Extent, Neighbour
    from trackproof_profiles.site.model import Site


class Builder:
    """A `key` is a place in the table that is being read, which `where` names."""

    def __init__(
        self,
        document: Document,
        site: Site,
        extents: dict[str, Extent],
        neighbours: dict[str, list[Neighbour]],
    ) -> None:
        self.document, self.site = document, site
        self.extents, self.neighbours = extents, neighbours
        self.application = OWN
        self.where: KeyPath = ()
        self.equipment: dict[str, Device] = {}
        self.inputs: dict[str, Input] = {}
        self.outputs: dict[str, str] = {}
        self.equations: dict[str, Equation] = {}
        self.claims: dict[str, Claim] = {}
        self.places: dict[str, KeyPath] = {}  # Of each input and output.

    def error(self, cause: str, *key: str | int) -> InputError:
        return self.document.error((*self.where, *key), cause)

    def require(self, what: str, name: str, known: Collection[str], *key: str | int) -> str:
        if name not in known:
            raise self.error(unknown(what, name, known), *key)
        return name

    def section(self, name: str, *key: str | int) -> str:
        return self.require("section", name, self.site.sections, *key)

    def add(self, device: DeviceT, *key: str | int) -> DeviceT:
        """Each of its outputs then needs a `relay`."""
        if other := self.equipment.get(device.name):
            what = other.KIND.replace("_", " ")
            cause = f"{quoted(device.name)} already names other equipment ({what})"
            raise self.error(f"{cause}; each piece needs a name of its own, and one owner", *key)
        self.equipment[device.name] = device
        for name, meaning in device.inputs().items():
            self.input(name, meaning, *key)
        for name, meaning in device.outputs().items():
            self.output(name, meaning, *key)
        return device

    def input(self, name: str, meaning: str, *key: str | int) -> str:
        """A wired contact that belongs to no equipment."""
        self._reserve(name, key)
        self.inputs[name] = Input(CONTACT, meaning)
        return name

    def output(self, name: str, meaning: str, *key: str | int) -> str:
        """A wired output that belongs to no equipment. It needs a `relay` too."""
        self._reserve(name, key)
        self.outputs[name] = meaning
        return name

    def _reserve(self, name: str, key: KeyPath) -> None:
        if name in self.places:
            line = self.document.line(*self.places[name])
            raise self.error(f"{quoted(name)} is already an input or an output (line {line})", *key)
        self.places[name] = (*self.where, *key)

    def relay(
        self, name: str, coil: str, note: str = "", pick_s: float = 0, drop_s: float = 0
    ) -> str:
        """Returns its name. Equations may come in any order."""
        if other := self.equations.get(name):
            line = self.document.line(*other.where)
            raise self.error(f"{quoted(name)} already has an equation (line {line})")
        pick_ms, drop_ms = (math.ceil(round(each * 1000, 6)) for each in (pick_s, drop_s))
        self.equations[name] = Equation(
            name, self.parse(name, coil), note, pick_ms, drop_ms, self.application, self.where
        )
        return name

    def never(self, title: str, text: str) -> None:
        if title in self.claims:
            raise self.error(f"there is already a claim called {quoted(title)}")
        self.claims[title] = Claim(self.parse(title, text), self.application, self.where)

    def parse(self, name: str, text: str, *key: str | int) -> Expression:
        try:
            return parse(text)
        except ValueError as error:
            raise self.error(f"in {quoted(name)}, {error}", *key) from None
