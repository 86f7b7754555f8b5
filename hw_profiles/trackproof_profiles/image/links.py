"""The image's rows for links to neighbouring units."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from hashlib import sha256

from trackproof_profiles.site.extents import Extent
from trackproof_profiles.site.model import Site
from trackproof_profiles.wiring.model import UDP, Line, Wiring


def binding(site: Site, extents: Mapping[str, Extent], unit: str, other: str) -> str:
    """A digest of all that two units must agree on. Ends with unlike ones can't hear each other.

    Either may change anything else with no visit to the other.
    """
    first, second = sorted((unit, other))
    border, identities = site.division.shares[first].borders[second], site.division.identities
    heads = [
        [(name, site.heads[name].place, site.heads[name].reversed) for name in names]
        for names in (border.lent, border.borrowed)
    ]
    sections = [
        (name, sorted(extents[name].bounds), sorted(section.resets), section.partial_traversal)
        for name in border.shared
        if (section := site.sections[name])
    ]
    ends = [(name, identities.channels[name]) for name in (first, second)]
    agreed = ["trackproof link 1", site.name, ends, asdict(site.timing), heads, sections]
    return sha256(json.dumps(agreed).encode()).hexdigest()


def link_rows(
    site: Site, wiring: Wiring, lines: Mapping[Line, int]
) -> Iterator[tuple[str, tuple[int, ...]]]:
    """All but those of the table `links`, which have names."""
    heads = {name: index for index, name in enumerate(wiring.head_names())}
    sections = {name: index for index, name in enumerate(wiring.outputs)}
    identities = site.division.identities.channels
    for number, (other, link) in enumerate(wiring.links.items()):
        for channel, line in enumerate(link.lines):
            ends = identities[wiring.unit][channel], identities[other][channel]
            yield "link_ends", (number, channel, lines[line], *ends, line.kind == UDP)
        yield from (("lent_heads", (number, heads[name])) for name in link.border.lent)
        yield from (("borrowed_heads", (number, heads[name])) for name in link.border.borrowed)
        yield from (("shared_sections", (number, sections[name])) for name in link.border.shared)
