"""All that may happen in one step: a move, a restart or a command, and the fate of every report."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from trackproof.vital import codes
from trackproof_hil.assurance.proofs.unit.bounds import ANY, Bounds
from trackproof_hil.assurance.proofs.unit.channel import Request
from trackproof_hil.assurance.proofs.unit.lines import ON_TIME
from trackproof_hil.assurance.proofs.unit.oracle import Truth
from trackproof_hil.assurance.proofs.unit.railway import Move, Railway
from trackproof_hil.assurance.proofs.unit.side import View

BOTH = (0, 1)
_REACHES = (BOTH, (0,), (1,))
_PEOPLE = (codes.SIGNALLER, codes.TECHNICIAN)


class Restart(NamedTuple):
    head: int | None  # None for the channels themselves.
    channels: tuple[int, ...]


class Command(NamedTuple):
    section: int
    kind: int
    roles: tuple[int, ...]  # Each asks in turn.
    channels: tuple[int, ...] = BOTH
    forged: bool = False

    @classmethod
    def proper(cls, section: int, kind: int) -> Command:
        return cls(section, kind, _PEOPLE if kind == codes.UNCONDITIONAL else _PEOPLE[:1])


class Event(NamedTuple):
    move: Move | None = None
    restart: Restart | None = None
    command: Command | None = None
    waited: bool = False


class World(NamedTuple):
    """The railway, and how much of each kind may still happen on it."""

    railway: Railway
    moves: int
    mishaps: int
    restarts: int
    commands: int


def events(world: World, bounds: Bounds, waiting: bool) -> list[Event]:
    """Nothing at all comes first. `waiting` says that a second person is awaited."""
    moves: list[Move | None] = [None]
    if world.moves:
        moves += [m for m in world.railway.moves(bounds) if world.mishaps or not m.is_mishap]
    others = [Event()]
    if world.restarts:
        heads = (None, *range(len(world.railway.heads[0])))
        others += [Event(restart=Restart(head, reach)) for head in heads for reach in _REACHES]
    if world.commands:
        others += [Event(command=command) for command in _commands(bounds)]
        others += [Event(waited=True)] if waiting else []
    return [other._replace(move=move) for other in others for move in moves]


def _commands(bounds: Bounds) -> Iterator[Command]:
    for section in range(len(bounds.spans)):
        for kind in bounds.kinds:
            proper = Command.proper(section, kind)
            yield proper
            if bounds.odd_commands:
                yield proper._replace(forged=True)
                yield from (proper._replace(channels=reach) for reach in _REACHES[1:])
                if kind == codes.UNCONDITIONAL:
                    yield from (proper._replace(roles=(role,)) for role in _PEOPLE)


def happen(world: World, event: Event, bounds: Bounds) -> tuple[World, View, View]:
    """The world afterwards, and each channel's view of the step."""
    move, restart, command, _ = event
    railway = world.railway.after(move) if move else world.railway
    if restart and restart.head is not None:
        railway = railway.restarted(restart.head, restart.channels)
    after = World(
        railway,
        _spend(world.moves, bool(move)),
        _spend(world.mishaps, bool(move and move.is_mishap)),
        _spend(world.restarts, bool(restart)),
        _spend(world.commands, bool(command)),
    )
    return after, _view(railway, event, bounds, 0), _view(railway, event, bounds, 1)


def _spend(left: int, spent: int) -> int:
    return left if left == ANY else left - spent


def _view(railway: Railway, event: Event, bounds: Bounds, channel: int) -> View:
    move, restart, command, waited = event
    rebooted = restart.channels if restart and restart.head is None else ()
    truths = []
    for limits in bounds.spans:
        entered, passed = map(railway.beyond, limits)
        manner = move.manner if move and move.limit in limits else None
        doubted = bool(rebooted or (manner and manner.flawed))
        if restart and restart.head in limits and channel in restart.channels:
            doubted = True
        wheel = bool(manner) or railway.straddled(*limits)
        unseen = manner is not None and manner.blind == channel
        counted = bool(railway.heads[channel])
        truths.append(Truth(entered, entered - passed, wheel, doubted and counted, unseen))
    requests: tuple[Request, ...] = ()
    if command:
        section, kind, roles, channels, forged = command
        requests = tuple(
            Request(section, role, kind, forged, channel in channels) for role in roles
        )
    reports = railway.reports(channel)
    return View(reports, tuple(truths), requests, waited, channel in rebooted)


class Weather(NamedTuple):
    """How much may still go wrong on the links."""

    upsets: int
    links: int
    upset: frozenset[int] = frozenset()  # The links that are already counted in `links`.


@cache
def deliveries(
    possible: tuple[tuple[int, ...], ...], weather: Weather
) -> list[tuple[tuple[int, ...], Weather]]:
    """Every way to give each link one of its possible fates. All on time comes first."""
    ways: list[tuple[tuple[int, ...], Weather]] = [((), weather)]
    for link, fates in enumerate(possible):
        longer = []
        for chosen, left in ways:
            longer.append(((*chosen, ON_TIME), left))
            if left.upsets and (left.links or link in left.upset):
                worse = left._replace(upsets=_spend(left.upsets, 1))
                if not worse.upsets:
                    worse = Weather(0, 0)
                elif left.links != ANY and link not in left.upset:
                    worse = Weather(worse.upsets, left.links - 1, left.upset | {link})
                longer += [((*chosen, fate), worse) for fate in fates if fate != ON_TIME]
        ways = longer
    return ways
