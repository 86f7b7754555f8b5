"""How a site is divided among units, and what each needs of the others."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import sha256
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from trackproof_profiles.logic.model import Logic
    from trackproof_profiles.sci_tds.model import SciTds
    from trackproof_profiles.site.model import Site

Pair = tuple[int, int]  # Channel A's, and channel B's.


class Border(NamedTuple):
    """What a unit has in common with one neighbour. Both list each thing in the same order."""

    lent: tuple[str, ...]  # Its own heads, whose totals it sends.
    borrowed: tuple[str, ...]
    shared: tuple[str, ...]  # Sections that both evaluate.


@dataclass(frozen=True)
class Share:
    """One unit's part of a site."""

    name: str  # Empty for the only unit of a site that isn't divided.
    sections: tuple[str, ...]
    heads: tuple[str, ...]  # Those that are wired to it.
    meters: tuple[str, ...]
    borders: dict[str, Border] = field(default_factory=dict)  # By neighbour.
    logic: Logic | None = None
    sci_tds: SciTds | None = None

    @property
    def borrowed(self) -> dict[str, str]:
        """Each head with the unit that it is wired to."""
        return {head: unit for unit, border in self.borders.items() for head in border.borrowed}


class Identities(NamedTuple):
    channels: dict[str, Pair]  # By unit.
    heads: dict[str, Pair]
    meters: dict[str, Pair]


@dataclass(frozen=True)
class Division:
    shares: dict[str, Share] = field(default_factory=dict)
    identities: Identities = field(default_factory=lambda: Identities({}, {}, {}))
    only: str | None = None  # The unit that the site has been narrowed to.

    @property
    def divided(self) -> bool:
        return any(self.shares)

    @property
    def in_view(self) -> list[Share]:
        return list(self.shares.values()) if self.only is None else [self.shares[self.only]]

    @cached_property
    def units_of(self) -> dict[str, list[str]]:
        """For each section, the one or two units that evaluate it."""
        found: dict[str, list[str]] = {}
        for share in self.shares.values():
            for section in share.sections:
                found.setdefault(section, []).append(share.name)
        return found


def whole(site: Site) -> Share:
    """All of a site, as one unit."""
    return Share("", tuple(site.sections), tuple(site.heads), tuple(site.meters()), {}, site.logic)


def derive_identities(site: str, shares: Iterable[Share]) -> Identities:
    """They are taken from the names, so that editing the site seldom changes any other identity."""
    taken: set[int] = set()

    def identity(*names: str) -> int:
        number = int.from_bytes(sha256("\0".join((site, *names)).encode()).digest()[:4])
        while number % 0xFFFF + 1 in taken:
            number += 1
        taken.add(number % 0xFFFF + 1)
        return number % 0xFFFF + 1

    def pair(*names: str) -> Pair:
        return identity(*names, "A"), identity(*names, "B")

    shares = list(shares)
    return Identities(
        {each.name: pair("channel", *filter(None, [each.name])) for each in shares},
        {name: pair("head", name) for each in shares for name in each.heads},
        {name: pair("meter", name) for each in shares for name in each.meters},
    )


def key_number(one: str, other: str) -> int:
    """Of the key of the link between two units, in both their key files. It is even."""
    digest = sha256("\0".join(sorted((one, other))).encode()).digest()
    return 1000 + int.from_bytes(digest[:8]) % 400_000_000 * 2


def narrowed(site: Site, unit: str, borrowed: bool = True) -> Site:
    """The same track, with only that unit's sections, heads and logic."""
    if not site.division.divided:
        return site
    share = site.division.shares[unit]
    return replace(
        site,
        sections={name: site.sections[name] for name in share.sections},
        heads={n: site.heads[n] for n in (*share.heads, *(share.borrowed if borrowed else ()))},
        area=site.area if site.area and set(site.area.units) & set(share.meters) else None,
        logic=share.logic,
        division=replace(site.division, only=unit),
    )
