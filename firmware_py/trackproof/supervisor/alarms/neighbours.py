"""Faults of the links to other units, and of the heads that are borrowed over them."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Mapping

from trackproof import explain
from trackproof.service.outside import Link
from trackproof.supervisor.alarms.finding import (
    TOGETHER_MS,
    WARNING,
    Finding,
    earliest,
    letters,
    listed,
)
from trackproof.supervisor.alarms.signs import Signs, Spell
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.plant import HEAD, LETTERS, LINK, Part, Plant
from trackproof.supervisor.state import NEXT_IN_USE, UnitState

_BY_DROP = {"corrupt": "link-check", "late": "link-late", "foreign": "link-stranger"}
KINDS = (LINK, *_BY_DROP.values())
_STILL_COMING_MS = 6000  # The alarms look at least this often.
_WORDS = {
    LINK: (
        "no frames",
        "Check that {far} is running, and the network between the two. The journal at each end"
        " says if its port can't be opened, or turns the other away.",
    ),
    "link-check": (
        "frames come, but fail their check",
        "The two ends have different keys or different site files. Compare `trackproof key list`"
        " here and at {name}; if they agree, install the same site file at both.",
    ),
    "link-late": (
        "frames come, but too late to use",
        "{far} doesn't hear this unit, or the network is too slow. Check the address and the"
        " firewall at {name}, and the network's delay.",
    ),
    "link-stranger": (
        "only a stranger is heard",
        "Check that {far} is running. If it is, make the two wiring files' addresses agree, with"
        " A joined to A and B to B.",
    ),
}


def silent_links(
    plant: Plant, signs: Signs, silent: Mapping[Part, Spell], now: Stamp
) -> Iterator[Finding]:
    """A silent link explains all of its heads."""
    for link in plant.outside.links:
        ends = {p: spell for p, spell in silent.items() if (p.kind, p.name) == (LINK, link.name)}
        if ends:
            yield _link(link, ends, signs, now)
        for head in link.borrowed:
            alone = {
                part: spell
                for part, spell in silent.items()
                if (part.kind, part.name) == (HEAD, head)
                and not _explains(
                    signs.silences.get((link.name, LETTERS[part.channel])), spell, now
                )
            }
            if alone:
                action = f"It is wired to {link.neighbour}, and the link works. Look there."
                yield _finding(HEAD, alone, f"no frames from {link.neighbour}'s head", action, now)


def old_keys(plant: Plant, state: UnitState, now: Stamp) -> Iterator[Finding]:
    links = [each for each in state.devices if each.kind == LINK]
    for name, neighbour in {each.name: each.neighbour for each in links}.items():
        ends = [each for each in links if each.name == name and each.key == NEXT_IN_USE]
        if ends:
            how = shlex.join(
                ["trackproof", "key", "retire", *["--shadow"] * plant.shadow, neighbour]
            )
            yield Finding(
                kind="old-key",
                key=name,
                subject=name,
                what="it uses its new key, but would still take the old",
                action=f"Finish the change with `{how}`.",
                since=now,
                severity=WARNING,
                dated="",
                devices=[(name, each.channel) for each in ends],
                fault=False,
            )


def requests(state: UnitState, now: Stamp) -> Iterator[Finding]:
    """What the other ends of block sections ask for. Someone here has 30 s to agree."""
    asked: dict[tuple[str, str], list[str]] = {}
    for each in (each for each in state.sections if each.asked_there and not each.asked_here):
        asked.setdefault((each.shared_with, each.asked_there), []).append(each.name)
    for (neighbour, command), names in asked.items():
        yield Finding(
            kind="asked",
            key=f"{command}:{neighbour}",
            subject=listed(names),
            what=f"{neighbour} asked for its {explain.command_text(explain.COMMANDS[command])}",
            action=f"Speak to {neighbour}. If you agree, ask for the same here within 30 s.",
            since=now,
            sections=names,
            severity=WARNING,
            dated="at",
            fault=False,
        )


def _explains(link: Spell | None, head: Spell, now: Stamp) -> bool:
    if not link or not link.ended:
        return bool(link)
    return (head.ended or now).since(link.ended) <= TOGETHER_MS


def _link(link: Link, ends: Mapping[Part, Spell], signs: Signs, now: Stamp) -> Finding:
    def coming(cause: str) -> bool:
        """Not just the few that are spoilt as a link is cut, or late as it comes back."""
        for part, spell in ends.items():
            spoilt = signs.dropping.get((part.name, LETTERS[part.channel], cause))
            if spoilt and spoilt.ended and spoilt.ended.since(spell.began) >= TOGETHER_MS // 2:
                lasted = spoilt.ended.since(spoilt.began) >= TOGETHER_MS // 4
                if lasted and (spell.ended or now).since(spoilt.ended) < _STILL_COMING_MS:
                    return True
        return False

    kind = next((kind for cause, kind in _BY_DROP.items() if coming(cause)), LINK)
    name, channels = link.neighbour, letters(LETTERS[part.channel] for part in ends)
    far = name if len(channels) > 1 else f"{name}'s channel {channels}"
    what, action = _WORDS[kind]
    covers = [f"{other}:{link.name}" for other in (*KINDS, "errors") if other != kind]
    return _finding(kind, ends, what, action.format(name=name, far=far), now, covers)


def _finding(
    kind: str,
    parts: Mapping[Part, Spell],
    what: str,
    action: str,
    now: Stamp,
    covers: list[str] | None = None,
) -> Finding:
    first, devices = next(iter(parts)), [(p.name, LETTERS[p.channel]) for p in parts]
    return Finding(
        kind=kind,
        key=first.name,
        subject=first.name,
        what=what,
        action=action,
        since=earliest((spell.began for spell in parts.values()), now),
        sections=first.sections,
        channels=letters(letter for _, letter in devices),
        devices=devices,
        covers=covers or (),
        mended=all(spell.ended for spell in parts.values()),
    )
