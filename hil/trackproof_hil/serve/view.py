"""What the visitor's page is told: the choices that it has, and the truth about the railway."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from trackproof.explain import COMMANDS, command_text
from trackproof_hil.assurance.campaign.routes import Route
from trackproof_hil.scenario.units import with_relays
from trackproof_hil.serve.cab import Cab
from trackproof_hil.serve.hints import hints
from trackproof_hil.serve.offer import EQUIPMENT
from trackproof_hil.serve.simulation import Simulation
from trackproof_hil.serve.stations import ORDERS
from trackproof_hil.serve.train import Train, place_on
from trackproof_hil.serve.ways import sections_along
from trackproof_profiles.drawing.diagram import ORIENTATIONS, diagram
from trackproof_profiles.drawing.shapes import Diagram

Json = dict[str, Any]
_BODY_POINTS = 13  # Always as many, so that the page can glide from one report to the next.


class View:
    """For one unit's panel. Its truth is still that of the whole railway."""

    def __init__(self, simulation: Simulation, unit: int = 0, ports: Sequence[int] = ()) -> None:
        """`ports` are those of all the units' panels."""
        self._simulation, self._unit, self._ports = simulation, unit, ports
        design = simulation.design.narrowed(simulation.stations.names[unit])
        self._diagrams = {each: diagram(design, each) for each in ORIENTATIONS}
        self._played = simulation.stage.interlockings.by_unit.get(unit)
        self._relayless = {
            n for n in simulation.design.site.sections if not with_relays(simulation.design, n)
        }

    def choices(self, orientation: str) -> Json:
        traffic, drawn = self._simulation.traffic, self._diagrams[orientation]
        routes = [
            {
                "name": name,
                "sections": sections_along(route),
                "kinds": traffic.kinds_for(route),
                "from_inside": not route.open_start,
                "line": _rounded(_line_of(route, drawn)),
            }
            for name, route in traffic.routes.items()
        ]
        targets = [
            {
                "kind": target.kind,
                "name": target.name,
                "what": self._kind(target.name) if target.kind == EQUIPMENT else target.kind,
                "faults": [
                    {"kind": o.name, "title": o.title, "note": o.note, "channels": o.channels}
                    for o in offers
                ],
            }
            for target, offers in self._simulation.faults.offers.items()
        ]
        speeds = {"speeds_kmh": traffic.speeds_kmh, "usual_kmh": traffic.usual_kmh}
        controls = [
            {"name": name, "kind": self._kind(name), "ways": ways}
            for name, ways in self._simulation.controls.offers.items()
        ]
        names = self._simulation.stations.names
        beyond = {
            "unit": names[self._unit],
            "units": [{"name": n, "port": p} for n, p in zip(names, self._ports, strict=False)],
            "reported": list(self._played.sections) if self._played else [],
            "orders": ORDERS,
        }
        return {"routes": routes, **speeds, "targets": targets, "controls": controls, **beyond}

    def _kind(self, name: str) -> str:
        piece = self._simulation.stage.world.plant.devices.get(name)
        return str(piece.device.KIND) if piece else "pin"

    def truth(self, orientation: str) -> Json:
        simulation, drawn = self._simulation, self._diagrams[orientation]
        return {
            "busy": simulation.busy,
            "service": simulation.service.running,
            "trains": [
                _train(train, simulation.traffic.cabs.get(name), drawn)
                for name, train in simulation.traffic.trains.items()
            ],
            "equipment": [
                {"name": name, "shows": simulation.controls.shows(name)}
                for name in simulation.controls.offers
            ],
            "sections": list(map(self._section, simulation.design.site.sections)),
            "requests": [
                each._asdict() | {"command": command_text(COMMANDS[each.command])}
                for each in simulation.stations.requests()
            ],
            "interlocking": self._interlocking(),
            "faults": [
                {
                    "id": fault.id,
                    "target": fault.target._asdict(),
                    "title": fault.offer.title,
                    "channel": fault.channel,
                }
                for fault in simulation.faults.active.values()
            ],
            "verdict": self._verdict(),
            "hints": hints(simulation, self._unit),
        }

    def _section(self, name: str) -> Json:
        stage = self._simulation.stage
        closed = None if name in self._relayless else stage.world.contact_closed(name)
        found = {"name": name, "axles": self._simulation.axles[name], "contact_closed": closed}
        for played in (*stage.interlockings.by_unit.values(), *filter(None, [self._played])):
            if name in played.sections:
                found["believed"] = played.sections[name].occupancy
        return found

    def _interlocking(self) -> Json | None:
        if not (played := self._played):
            return None
        latest = ""
        for order in played.orders.all[-1:]:
            latest = f"{_spelt(order.command)} of {order.section}: {order.reason or 'accepted'}"
        return {"state": played.state, "latest": latest}

    def _verdict(self) -> Json:
        referee, began_ms = self._simulation.referee, self._simulation.clock.began_ms
        return {
            "judging": referee.judging,
            "missed_some": referee.missed_some,
            "wrong_side": referee.wrong_side,
            "exposures": referee.exposures,
            "hazards": referee.hazards if self._simulation.design.site.logic else None,
            "excused": referee.excused,
            "latest_hazards": [
                {
                    "kind": each.kind,
                    "item": each.item,
                    "detail": each.detail,
                    "excuse": each.excuse,
                    "time_ms": began_ms + each.start_us // 1000,
                }
                for each in referee.latest_hazards()
            ],
            "latest": [
                {
                    "section": each.section,
                    "exposure": each.kind,
                    "time_ms": began_ms + each.start_us // 1000,
                }
                | ({"believed": True} if each.believed else {})
                for each in referee.findings()
            ],
        }


def _spelt(command: str) -> str:
    return command.upper() if "fc" in command else command


def _train(train: Train, cab: Cab | None, drawn: Diagram) -> Json:
    step_m = train.way * train.vehicle.length_m / (_BODY_POINTS - 1)
    places = (place_on(train.route, train.lead_m - n * step_m)[0] for n in range(_BODY_POINTS))
    return {
        "name": train.name,
        "kind": f"{train.kind} with {train.unit}" if train.unit else train.kind,
        "axles": len(train.vehicle.axles_m),
        "doing": _doing(train),
        "on_rails": train.on_rails,
        "halted": train.halted,
        "at_the_end": train.at_the_end,
        "at_signal": bool(cab and train.on_rails and cab.signal_at_stop()),
        "line": _rounded(map(drawn.point, places)) if train.on_rails else [],  # Leading end first.
    }


def _doing(train: Train) -> str:
    if train.lifting:
        return "is being lifted off"
    if train.halted and not train.at_the_end:
        return "is stopped"
    moving = f"{'runs' if train.way > 0 else 'runs back'} at {train.allowed_kmh:g} km/h"
    moving = moving if train.allowed_kmh else "is starting"
    here = (name for from_m, to_m, name in train.route.stretches if from_m <= train.lead_m <= to_m)
    where = f", to stop in {train.calls_at[1]}" if train.calls_at else ""
    return train.held_by or moving + (where or next((f" in {name}" for name in here), ""))


def _line_of(route: Route, drawn: Diagram) -> Iterator[tuple[float, float]]:
    for leg in route.legs:
        yield from drawn.tracks[leg.track].line[:: leg.heading]


def _rounded(line: Iterator[tuple[float, float]]) -> list[tuple[float, float]]:
    return [(round(x, 1), round(y, 1)) for x, y in line]
