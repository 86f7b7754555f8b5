"""The scenario faults that a visitor is offered, in plain words."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from trackproof_profiles.site.model import TRACK_CIRCUIT, Site
from trackproof_profiles.wiring.model import CHANNELS

HEAD, SECTION, CHANNEL, UNIT = "head", "section", "channel", "unit"
BOTH = "both"
POWER_CUT = "power_cycle"
_ONE = (*CHANNELS, BOTH)  # The first is the usual choice.
_ALL = (BOTH, *CHANNELS)


class Offer(NamedTuple):
    kind: str  # As in a scenario.
    title: str
    note: str  # What to try, and what to look for.
    channels: tuple[str, ...] = _ONE  # Empty if there is no choice.
    keys: Mapping[str, object] = {}
    target: str = ""  # The scenario's, if it isn't the thing that was picked.


class Target(NamedTuple):
    kind: str
    name: str


_HEAD = (
    Offer(
        "link_cut",
        "Line cut",
        "Its sections fail at once. Mend it soon and they heal, even if a train passed meanwhile.",
    ),
    Offer(
        "link_corrupt",
        "Noisy line",
        "One frame in ten is damaged. Each is dropped and counted, and no axle is lost.",
        keys={"rate": 0.1},
    ),
    Offer(
        "link_delay",
        "Frames held up",
        "They come three seconds late, which is too old to be believed.",
        keys={"delay_s": 3},
    ),
    Offer("link_replay", "Old frames replayed", "They look sound, but the channel can tell."),
    Offer("head_restart", "Restart", "It forgets its totals, so its sections need a reset."),
    Offer(
        "sensor_dead",
        "One sensor system dead",
        "Nothing shows until a wheel passes. Run a train over it.",
        keys={"system": 1},
    ),
    Offer(
        "sensor_stuck",
        "One sensor system stuck",
        "It sees a wheel that never leaves.",
        keys={"system": 1},
    ),
    Offer("sensor_wire_cut", "Sensor cable cut", "The decoder still answers, and reports it."),
    Offer(
        "wheel_missed",
        "Misses the next wheel",
        "Run a train over it, and the count comes out wrong by one.",
        _ALL,
        {"wheels": 1},
    ),
    Offer(
        "sensor_drift",
        "Sensor drifts",
        "Its rest level creeps up by a fifth in ten seconds. It still counts.",
        keys={"percent": 20, "over_s": 10},
    ),
    Offer("head_off_rail", "Knocked off the rail", "It would miss every wheel.", _ALL),
    Offer("head_reversed", "Turned round", "It counts in for out. Run a train over it.", _ALL),
)
_CIRCUIT = (
    Offer("rail_break", "Broken rail", "The relay stays down, as if for a train.", ()),
    Offer(
        "shunt_loss",
        "Rusty rails",
        "Wheels no longer drop the relay. Run a train, or try it under one, and watch the judge.",
        (),
    ),
    Offer("contact_welded", "Track relay contact welded", "Run a train, and the two disagree."),
    Offer("contact_chatter", "Track relay chatters", "It never settles.", (), {"period_s": 0.5}),
    Offer("link_cut", "Line to its input board cut", "Every circuit on that board fails."),
    Offer("input_frozen", "Input board frozen", "It answers, but with old inputs. Run a train."),
)
_OUTPUT = (
    Offer(
        "output_welded",
        "Output relay welded",
        "Run a train, and the other channel opens the contact. With both welded, nothing can.",
    ),
    Offer(
        "output_bridged",
        "Output bridged",
        "A false feed beyond both relays, which no unit can overcome. Run a train, and watch the"
        " judge.",
        (),
    ),
)
_CHANNEL = (
    Offer("channel_kill", "Stopped", "Every contact opens. Mended, it starts afresh.", ()),
    Offer("channel_freeze", "Frozen", "Its relays drop by themselves. Mended, it carries on.", ()),
)
_UNIT = (
    Offer(POWER_CUT, "Power cut", "Every contact opens, and the counts are lost.", (), {}, UNIT),
    Offer("link_cut", "Cross-link cut", "Neither channel may go on alone.", (), {}, "crosslink"),
)


def offers(site: Site) -> dict[Target, tuple[Offer, ...]]:
    found: dict[Target, tuple[Offer, ...]] = {Target(HEAD, name): _HEAD for name in site.heads}
    for name, section in site.sections.items():
        found[Target(SECTION, name)] = _CIRCUIT * (section.type == TRACK_CIRCUIT) + _OUTPUT
    found |= {Target(CHANNEL, letter): _CHANNEL for letter in CHANNELS}
    return found | {Target(UNIT, ""): _UNIT}
