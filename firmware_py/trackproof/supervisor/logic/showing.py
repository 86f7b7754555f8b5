"""What each kind of equipment shows, and what is wrong with it, from its pins alone."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from trackproof.logic_view import LogicView
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.logic.faults import Faults
from trackproof_profiles.logic import states
from trackproof_profiles.logic.equipment import (
    NORMAL,
    REVERSE,
    Button,
    CrossingWarning,
    Device,
    GroundFrame,
    Lamp,
    PointMachine,
    RoadSignals,
    SignalHead,
    Switch,
)
from trackproof_profiles.logic.states import UNKNOWN, spoken

DETECTION, THROW, LAMP, PROVING = "detection", "throw", "lamp", "proving"
BOOMS, ROAD, BUTTON = "booms", "road", "button"
SETTLE_MS = 2000  # For a contact to follow its output, and for both channels to tell of it.
_LATE_MS = 1000
_ROAD_SPARE_MS = 5000
_HELD_MS = 60_000


class Shown(NamedTuple):
    state: str
    shows: dict[str, str]


@dataclass(frozen=True)
class Input(Device):
    """A wired contact that belongs to no equipment."""

    KIND = "input"

    def inputs(self) -> dict[str, str]:
        return {self.name: "it is closed"}


@dataclass(frozen=True)
class Output(Lamp):
    KIND = "output"


@dataclass(frozen=True)
class Sight:
    """One look at one piece of equipment."""

    view: LogicView
    sees: bool  # Whether its contacts are being read.
    faults: Faults
    at: Stamp
    was: str  # Its state until now.

    def check(
        self, kind: str, what: str, wrong: bool, after_ms: int, right: bool | None = None
    ) -> bool:
        """Whether it has been wrong for long enough. It is then a fault until seen `right`."""
        if not self.sees:
            return False
        if lasted := self.faults.lasted(what, wrong, after_ms, self.at):
            self.faults.believe(what, kind, what, self.at)
        elif not wrong and right is not False:
            self.faults.end(what, self.at)
        return lasted

    def unlit(self, what: str, wanted: bool, lit: bool) -> bool:
        """Whether a light is out. One that has failed gets no more time to come alight."""
        self.check(LAMP, what, wanted and not lit, SETTLE_MS, wanted)
        return self.sees and wanted and what in self.faults.present()

    def told(self, word: str) -> str:
        """A word that rests on a contact."""
        return word if self.sees else UNKNOWN


def _points(points: PointMachine, sight: Sight) -> Shown:
    view, lies = sight.view, (NORMAL, REVERSE)
    detected = [lie for lie in lies if points.pin(lie) in view.up]
    lie = detected[0] if len(detected) == 1 else ""
    by_hand = points.manual and points.pin("auto") not in view.up
    driven = [each for each in lies if points.pin(f"to_{each}") in view.driven]
    wanted = driven[0] if len(driven) == 1 and not by_hand else ""
    if lie or wanted not in ("", sight.faults.lie):
        sight.faults.lie = lie
    drive = wanted or "off"
    if wanted == sight.faults.lie:  # Some logic drives points that have only lost detection.
        wanted = ""
    limit_ms, overdue = points.throw_ms + _LATE_MS, False
    for each in lies:
        what = f"failed to throw {each}"
        overdue |= sight.check(THROW, what, wanted == each != lie, limit_ms, lie == each)
    stopped = any(fault.kind == THROW for fault in sight.faults.present().values())
    idle = not (lie or wanted or stopped)
    allowed_ms = SETTLE_MS + by_hand * points.throw_ms
    sight.check(DETECTION, "detection lost", idle, allowed_ms, bool(lie))
    # One channel tells that the drive is off a moment before both tell of the detection.
    halted = sight.faults.lasted("halted", not (lie or wanted), _LATE_MS, sight.at)
    moving = not overdue and (wanted or (sight.was == states.MOVING and not halted))
    state = lie or (states.MOVING if moving else states.UNDETECTED)
    shows = {"detection": sight.told(lie or "none"), "drive": drive}
    if points.manual:
        shows["mode"] = sight.told("manual" if by_hand else "auto")
    return Shown(sight.told(state), shows)


def _frame(frame: GroundFrame, sight: Sight) -> Shown:
    key_in = frame.pin("key_in") in sight.view.up
    detected = [each for each in (NORMAL, REVERSE) if frame.pin(each) in sight.view.up]
    lie = detected[0] if len(detected) == 1 else "none"
    wrong = key_in and lie != NORMAL
    sight.check(DETECTION, "key in, but not detected normal", wrong, SETTLE_MS, lie == NORMAL)
    if lie == NORMAL:
        state = states.LOCKED if key_in else states.KEY_OUT
    else:
        state = REVERSE if lie == REVERSE else states.UNDETECTED
    shows = {
        "key": sight.told("in" if key_in else "out"),
        "detection": sight.told(lie),
        "lever": "free" if frame.pin("release") in sight.view.driven else "locked",
    }
    return Shown(sight.told(state), shows)


def _signal(signal: SignalHead, sight: Sight) -> Shown:
    driven = [each for each in signal.aspects if signal.pin(each) in sight.view.driven]
    aspect = states.IRREGULAR if len(driven) > 1 else next(iter(driven), signal.stop)
    lit, dark = signal.pin("lit") in sight.view.up, False
    for each in (signal.stop, *signal.aspects):
        dark |= sight.unlit(f"no light for {spoken(each)}", each == aspect, lit)
    shows = {"aspect": aspect, "lamp": sight.told("out" if dark else "alight")}
    return Shown(states.DARK if dark else aspect, shows)


def _crossing(crossing: CrossingWarning, sight: Sight) -> Shown:
    up, driven = sight.view.up, sight.view.driven
    warns, lit = crossing.pin("quiet") not in driven, crossing.pin("lit") in up
    dark = sight.unlit("not every lamp flashes", warns, lit)
    what = "lamps proved flashing while they should be off"
    sight.check(PROVING, what, lit and not warns, SETTLE_MS, not warns)
    shows = {
        "lights": sight.told("unproved" if dark else "flashing") if warns else "off",
        "bells": "off" if crossing.pin("silent") in driven else "ringing",
    }
    if crossing.booms:
        shows["booms"] = sight.told(_booms(crossing, sight))
    if shows.get("booms") == "down":
        return Shown(states.BOOMS_DOWN, shows)
    return Shown(states.WARNING if warns else states.QUIET, shows)


def _booms(crossing: CrossingWarning, sight: Sight) -> str:
    raised = crossing.pin("raise") in sight.view.driven
    proved = [each for each in ("up", "down") if crossing.pin(each) in sight.view.up]
    limit_ms, stuck = crossing.boom_ms + SETTLE_MS, False
    for end, wanted, verb in (("up", raised, "rise"), ("down", not raised, "fall")):
        wrong = wanted and proved != [end]
        stuck |= sight.check(BOOMS, f"booms failed to {verb}", wrong, limit_ms, wanted)
    if len(proved) == 1:
        return proved[0]
    return "stuck" if stuck else "rising" if raised else "falling"


def _road(road: RoadSignals, sight: Sight) -> Shown:
    asked, stopped = road.pin("demand") in sight.view.driven, road.pin("at_stop") in sight.view.up
    limit_ms = road.green_ms + road.amber_ms + _ROAD_SPARE_MS
    what = "no answer from the road controller"
    sight.check(ROAD, what, asked and not stopped, limit_ms, asked)
    what, limit_ms = "the road is held at stop unasked", road.give_up_ms + limit_ms
    sight.check(ROAD, what, stopped and not asked, limit_ms, not stopped)
    state = states.STOP if stopped else states.STOPPING if asked else states.GO
    return Shown(sight.told(state), {"demand": "on" if asked else "off"})


def _button(button: Button, sight: Sight) -> Shown:
    pressed = button.name in sight.view.up
    sight.check(BUTTON, "held down", pressed, _HELD_MS)
    return Shown(sight.told("pressed" if pressed else "released"), {})


def _switch(switch: Switch, sight: Sight) -> Shown:
    other = next(each for each in switch.positions if each != switch.closed)
    return Shown(sight.told(switch.closed if switch.name in sight.view.up else other), {})


_SHOWS: dict[type[Device], Callable[[Any, Sight], Shown]] = {
    PointMachine: _points,
    GroundFrame: _frame,
    SignalHead: _signal,
    CrossingWarning: _crossing,
    RoadSignals: _road,
    Button: _button,
    Switch: _switch,
    Lamp: lambda lamp, sight: Shown("lit" if lamp.name in sight.view.driven else "dark", {}),
    Input: lambda pin, sight: Shown(sight.told("on" if pin.name in sight.view.up else "off"), {}),
    Output: lambda pin, sight: Shown("on" if pin.name in sight.view.driven else "off", {}),
}


def shown(device: Device, sight: Sight) -> Shown:
    return _SHOWS[type(device)](device, sight)
