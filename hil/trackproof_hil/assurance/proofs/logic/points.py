"""The hazards of point machines and ground frames."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from trackproof_hil.assurance.proofs.logic.circuit import FALSE, Bit
from trackproof_hil.assurance.proofs.logic.drivers import Route
from trackproof_hil.assurance.proofs.logic.exemptions import Exemptions
from trackproof_hil.assurance.proofs.logic.hazards import Hazards
from trackproof_profiles.logic.equipment import NORMAL, REVERSE, GroundFrame, PointMachine
from trackproof_profiles.logic.expression import Parallel

_VACANT = "{} unless the track is clear."


def add_points(hazards: Hazards, routes: Sequence[Route], exempt: Iterable[Exemptions]) -> None:
    for machine in hazards.logic.devices(PointMachine).values():
        _machine(hazards, routes, machine)
    said = {name: sections for each in exempt for name, sections in each.frames.items()}
    for name, frame in hazards.logic.devices(GroundFrame).items():
        _frame(hazards, routes, frame, said.get(name))


def _machine(hazards: Hazards, routes: Sequence[Route], machine: PointMachine) -> None:
    up, name = hazards.scan.up, machine.name
    drives = {lie: up(machine.pin(f"to_{lie}")) for lie in (NORMAL, REVERSE)}
    never = f"Points {name} are never driven"
    claim = f"{never} both ways" + ", or in manual mode" * machine.manual + "."
    hazards.never(claim, f"{name} are driven both ways at once.", *drives.values())
    for lie, drive in drives.items():
        does = f"{name} are driven {lie}"
        if hazards.logic.equations[machine.pin(f"to_{lie}")].coil != Parallel(()):
            hazards.goals[f"{name} driven {lie}"] = drive  # Unless it is written as `false`.
        if machine.manual:
            hazards.never(claim, f"{does} in manual mode.", drive, -up(machine.pin("auto")))
        if not (groups := hazards.track.over(name)):
            hazards.never(_VACANT.format(never), f"{does}, and no section watches them.", drive)
        _track_locking(hazards, groups, drive, never, does)
        _locking(hazards, routes, name, drive, lie, never, does)


def _frame(
    hazards: Hazards, routes: Sequence[Route], frame: GroundFrame, said: Sequence[str] | None
) -> None:
    up, name = hazards.scan.up, frame.name
    release = hazards.goals[f"{name} released"] = up(frame.pin("release"))
    never, does = f"Ground frame {name} is never released", f"{name} is released"
    approaches = {section for route in routes for section in route.signal.approach}
    for points in frame.points:
        groups: list[tuple[str, ...]] = [(each,) for each in said or ()]
        for sections in hazards.track.over(points):
            if said is None and not approaches.issuperset(sections):
                groups.append(sections)
            elif sections not in groups:
                hazards.assume(f"A train may shunt in {sections[0]} while {name} is released.")
        _track_locking(hazards, groups, release, never, does)
        # An aspect that is shown with the lever over must leave it free to go back.
        locking = [
            route if lies == (NORMAL,) else route.while_(up(frame.pin(NORMAL)))
            for route in routes
            if NORMAL in (lies := route.points.get(points, ()))
        ]
        _locking(hazards, locking, points, release, None, never, does)


def _track_locking(
    hazards: Hazards, groups: Sequence[tuple[str, ...]], moves: Bit, never: str, does: str
) -> None:
    """Any one section of a group proves its stretch vacant."""
    for sections in groups:
        not_clear = (-hazards.scan.up(section) for section in sections)
        detail = f"{does} while {sections[0]} is not clear."
        hazards.never(_VACANT.format(never), detail, moves, *not_clear)


def _locking(
    hazards: Hazards,
    routes: Sequence[Route],
    points: str,
    moves: Bit,
    lie: str | None,
    never: str,
    does: str,
) -> None:
    """`lie` is where it sends them, if that is known."""
    for route in routes:
        if not (lies := route.points.get(points)):
            continue
        signal = route.signal.name
        detail = f"{does} while {signal} shows {route.colour}."
        hazards.never(f"{never} under a proceed aspect.", detail, moves, route.shown)
        if lies == (lie,):
            continue
        claim = f"{never} ahead of a driver who saw proceed at {signal}."
        driver = f"a driver who saw {route.colour} at {signal}"
        hazards.never(claim, f"{does} while {driver} may still be coming.", moves, route.coming)
        # Whoever works a lever can see a train that has had time to stop.
        seen = route.timed_out if lie is None and route.signal.locking_ms else FALSE
        for there, section in route.within(lambda turn: turn.node == points, False).items():
            hazards.never(claim, f"{does} while {driver} may be in {section}.", moves, there, -seen)
