"""Reads the heads and meters of a wiring file, and gives every device an identity of its own."""

from __future__ import annotations

from collections.abc import Sequence

from trackproof_profiles.files.toml_lines import KeyPath
from trackproof_profiles.sensors.model import SensorProfile
from trackproof_profiles.sensors.speed import pin_problem
from trackproof_profiles.site.division import Pair
from trackproof_profiles.site.model import Site
from trackproof_profiles.wiring import standard
from trackproof_profiles.wiring.devices import Devices
from trackproof_profiles.wiring.model import Decoder
from trackproof_profiles.wiring.pins import PinBook
from trackproof_profiles.wiring.source import Source

Halves = dict[str, tuple[Decoder, Decoder]]
_Defaults = dict[str, dict[str, Pair]]  # By "head" or "meter", and then by name.


def read_responders(
    site: Site,
    sources: Sequence[Source],
    devices: Sequence[Devices],
    books: Sequence[PinBook],
    sensors: dict[str, SensorProfile],
) -> tuple[Pair, Halves, Halves]:
    """The channels' identities, the heads and the meters."""
    channels, heads, meters = standard.identities(site)
    defaults = {"head": heads, "meter": meters}
    _check_identities(sources, channels, defaults)

    def half(what: str, name: str, channel: int) -> Decoder:
        table = getattr(sources[channel].table, f"{what}s")[name]
        identity = table.identity or defaults[what][name][channel]
        decoder = devices[channel].decoder(what, name, table, identity)
        books[channel].take_head_pins(name, decoder)
        if table.pins and (problem := pin_problem(sensors.get(name), len(table.pins))):
            raise sources[channel].error(("heads", name, "pins"), f"head {name} {problem}")
        return decoder

    def halves(what: str) -> Halves:
        return {name: (half(what, name, 0), half(what, name, 1)) for name in defaults[what]}

    a, b = (source.table.identity or channels[source.channel] for source in sources)
    return (a, b), halves("head"), halves("meter")


def _check_identities(sources: Sequence[Source], channels: Pair, defaults: _Defaults) -> None:
    claims: list[tuple[int | None, int, Source, KeyPath, str]] = []
    for source in sources:
        channel, owner = source.channel, f"channel {source.letter}"
        claims.append((source.table.identity, channels[channel], source, (), owner))
        for what, part in (("head", "decoder of"), ("meter", "half of meter")):
            for name, table in getattr(source.table, f"{what}s").items():
                default, by = defaults[what][name][channel], f"{owner}'s {part} {name}"
                claims.append((table.identity, default, source, (f"{what}s", name), by))
    taken: dict[int, str] = {}
    # Those that the file leaves alone go first, so that a clash is blamed on an override.
    for given, default, source, where, by in sorted(claims, key=lambda claim: bool(claim[0])):
        if (other := taken.setdefault(given or default, by)) != by:
            raise source.error((*where, "identity"), f"identity {given} is already that of {other}")
