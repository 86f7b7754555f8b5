"""The faults that a visitor is offered between units, and on the way to an interlocking."""

from __future__ import annotations

from collections.abc import Iterator

from trackproof_hil.serve.offer import ALL, INTERLOCKING, LINK, Offer, Target
from trackproof_profiles.design import Design

_LINK = (
    Offer(
        "partition",
        "Cut",
        "The sections that need it fail. Mend it soon and they heal, even if a train passed.",
        ALL,
    ),
    Offer(
        "link_drop",
        "Lossy",
        "One datagram in twenty is lost. The next has the totals too.",
        ALL,
        {"rate": 0.05},
    ),
    Offer("link_repeat", "Datagrams doubled", "Each copy is dropped.", ALL, {"rate": 0.5}),
    Offer("link_delay", "Held up", "A second is too old to be believed.", ALL, {"delay_s": 1}),
    Offer("link_replay", "Old datagrams replayed", "They look sound, but a unit can tell.", ALL),
    Offer("link_flood", "Flooded", "Junk is dropped and counted.", ALL, {"per_s": 200}),
)
_INTERLOCKING = (
    Offer("partition", "Cut off", "It soon ceases to believe any section vacant.", ()),
    Offer(
        "link_drop", "Lossy paths", "One datagram in twenty is lost on each.", (), {"rate": 0.05}
    ),
    Offer(
        "link_delay", "Held up", "Two seconds is too old, so it disconnects.", (), {"delay_s": 2}
    ),
    Offer("link_flood", "Flooded", "Junk is dropped and counted.", (), {"per_s": 200}),
    Offer(
        "peer_restart",
        "Switched off",
        "Mended, it connects, and is told everything afresh.",
        (),
        {"for_s": 1},
    ),
)


def network_offers(design: Design) -> Iterator[tuple[Target, tuple[Offer, ...]]]:
    seen = set()
    for unit in design.units:
        seen.add(unit.name)
        for other in (name for name in unit.wiring.links if name not in seen):
            yield Target(LINK, f"{unit.name} to {other}"), at_unit(_LINK, unit.name, other)
        if paths := range(1, len(unit.wiring.paths) + 1):
            note = "The other carries on." if len(paths) > 1 else "There is no other."
            downs = (
                Offer("path_down", f"Path {n} down", note, (), {"path": n}, "", str(n))
                for n in paths
            )
            offers = at_unit((*downs, *_INTERLOCKING), unit.name, INTERLOCKING)
            yield Target(INTERLOCKING, f"of {unit.name}" if unit.name else ""), offers


def at_unit(offers: tuple[Offer, ...], unit: str, target: str = "") -> tuple[Offer, ...]:
    keys = {"unit": unit} if unit else {}
    return tuple(
        each._replace(keys={**each.keys, **keys}, target=target or each.target) for each in offers
    )
