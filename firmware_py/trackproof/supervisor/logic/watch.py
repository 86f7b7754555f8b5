"""Follows the logic from the channels' frames, with an event for each change in its equipment."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from trackproof.link.frame import Frame
from trackproof.link.messages import BOARD_LEVELS
from trackproof.logic_view import RUNNING, LogicView
from trackproof.supervisor import events
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.events import Emit, Event
from trackproof.supervisor.logic import reading
from trackproof.supervisor.logic.faults import Faults
from trackproof.supervisor.logic.pins import boards_of, equipment_of
from trackproof.supervisor.logic.showing import Shown, Sight, shown
from trackproof.supervisor.logic.warning_times import WarningTimes, islands
from trackproof.supervisor.state import UNKNOWN, Application, Equipment, LogicState
from trackproof_profiles.logic.equipment import CrossingWarning, Device
from trackproof_profiles.logic.model import OWN, Logic
from trackproof_profiles.logic.states import spoken

if TYPE_CHECKING:
    from trackproof_profiles.design import Design

SUBJECT = "the logic"
OUTPUT, CONTACT, DISAGREED = "logic-output", "logic-contact", "logic-disagreed"
_UNSEEN = Shown(UNKNOWN, {})
_UNSAID = ("aspect", "detection", "lamp")  # The state says as much.
_USUAL = {"drive": "off", "demand": "off", "key": "in", "mode": "auto", "lever": "locked"}
_PIN_MS = 500  # Time to hear that it is the whole board which is silent.


@dataclass
class Watched:
    device: Device
    application: str
    shown: Shown = _UNSEEN
    fault: str = ""  # As last logged.
    since: Stamp | None = None
    faults: Faults = field(default_factory=Faults)

    def picture(self) -> dict[str, Any]:
        state, shows = self.shown
        said = [
            pair for pair in shows.items() if pair[0] not in _UNSAID and pair not in _USUAL.items()
        ]
        detail = ", ".join(each for each in map(" ".join, said) if each != spoken(state))
        return {"state": state, "detail": detail, "fault": self.fault, "shows": shows}


class LogicWatch:
    def __init__(self, design: Design, logic: Logic, emit: Emit, memo: Any) -> None:
        self.logic = logic
        self.views: list[LogicView | None] = [None, None]
        self.all = {name: Watched(*each) for name, each in equipment_of(logic).items()}
        self.faults = Faults()  # Of the logic itself.
        self._causes_first = sorted(
            self.all.items(), key=lambda each: bool(each[1].device.outputs())
        )
        self._emit = emit
        self._condition = UNKNOWN
        self._said: list[tuple[int, str] | None] = [None, None]  # Each view's frame.
        self._boards = boards_of(design)
        self._silent: set[int] = set()  # Boards.
        self._sections: dict[str, str] = {}
        self._warnings = {
            name: WarningTimes(each, islands(design, name, self._named(name)), faults, emit)
            for name, each in logic.devices(CrossingWarning).items()
            for faults in [self.all[name].faults]
        }
        # A memo that can't be read costs only this: what is still so is logged again.
        with suppress(LookupError, TypeError, ValueError):
            self._restore(memo)

    def memo(self) -> dict[str, Any]:
        return {
            "said": list(self._said),
            "condition": self._condition,
            "faults": self.faults.memo(),
            "silent": sorted(self._silent),
            "sections": dict(self._sections),
            "warnings": {name: each.memo() for name, each in self._warnings.items()},
            "equipment": {
                name: (each.shown, each.fault, each.since, each.faults.memo())
                for name, each in self.all.items()
            },
        }

    def _restore(self, memo: Any) -> None:
        for name, (was, fault, since, faults) in memo["equipment"].items():
            each = self.all[name]
            each.shown, each.fault, each.since = Shown(*was), fault, since and Stamp(*since)
            each.faults.restore(faults)
        for name, kept in memo["warnings"].items():
            self._warnings[name].restore(kept)
        self.faults.restore(memo["faults"])
        self._condition, self._sections = memo["condition"], dict(memo["sections"])
        self._silent = set(memo["silent"])
        for channel, said in enumerate(memo["said"]):
            if said:
                self._read(channel, Frame(said[0], 0, 0, 0, 0, 0, 0, 0, bytes.fromhex(said[1])))

    def hear(self, channel: int, frame: Frame, at: Stamp) -> None:
        for board, fresh, _, _ in BOARD_LEVELS.unpack(frame.kind, frame.payload):
            (self._silent.discard if fresh else self._silent.add)(board)
        if self._read(channel, frame):
            self._look(at)

    def forget(self, channels: list[int], at: Stamp) -> None:
        for channel in channels:
            self.views[channel] = self._said[channel] = None
        self._look(at)

    def note(self, event: Event) -> None:
        """A train has come when an island that was clear is occupied."""
        if event.kind != events.STATE:
            return
        name, state = event.subject, event.data["state"]
        for warnings in self._warnings.values():
            for island in (each for each in warnings.islands if name in each.sections):
                empty = all(self._sections.get(each) == "clear" for each in island.sections)
                if empty and state == "occupied":
                    warnings.arrive(island, name, event.stamp)
        self._sections[name] = state

    def picture(self) -> dict[str, Any]:
        return {name: each.picture() for name, each in self.all.items()}

    def state(self, now: Stamp, settled: bool) -> LogicState:
        """Until the past is caught up, what is held is not the present."""
        equipment = []
        for name, held in self.all.items():
            each = held if settled else Watched(held.device, held.application)
            warnings = self._warnings.get(name)
            equipment.append(
                Equipment(
                    name=name,
                    kind=each.device.KIND,
                    application=each.application,
                    **each.picture(),
                    since_ms=now.date_of(each.since) if each.since else None,
                    last_train=warnings.last if warnings else "",
                )
            )
        condition = self._condition if settled else UNKNOWN
        types = {name: each.type for name, each in self.logic.applications.items() if name != OWN}
        used = dict.fromkeys(each.application for each in equipment)
        applications = [Application(name, types.get(name, "")) for name in used]
        return LogicState(condition, reading.CONDITIONS[condition], applications, equipment)

    def _named(self, crossing: str) -> tuple[str, ...]:
        application = self.logic.applications.get(self.all[crossing].application)
        return tuple(getattr(application and application.details, "islands", ()))

    def _read(self, channel: int, frame: Frame) -> bool:
        if view := LogicView.read(self.logic, frame):
            self.views[channel], self._said[channel] = view, (frame.kind, frame.payload.hex())
        return bool(view)

    def _look(self, at: Stamp) -> None:
        view = reading.together(self.views)
        condition = view.condition if view else UNKNOWN
        if condition != self._condition:
            self._condition, text = condition, reading.CONDITIONS[condition]
            self._emit(Event(at, events.LOGIC, "", f"{SUBJECT} {text}", {"condition": condition}))
        if condition == reading.DISAGREED:
            self.faults.believe(DISAGREED, DISAGREED, "the channels' relays differed", at)
        elif condition == RUNNING:
            self.faults.end(DISAGREED, at)
        for name, each in self._causes_first:
            now = self._see(each, view, at)
            if warnings := self._warnings.get(name):
                warnings.follow(now, bool(view and each.device.pin("lit") in view.up), at)
            fault = "; ".join(fault.what for fault in each.faults.present().values())
            if (now, fault) != (each.shown, each.fault):
                each.since = each.since if now.state == each.shown.state else at
                each.shown, each.fault = now, fault
                data = each.picture()
                text = "; ".join(filter(None, (spoken(now.state), data["detail"], fault)))
                self._emit(Event(at, events.EQUIPMENT, name, text, data))

    def _see(self, each: Watched, view: LogicView | None, at: Stamp) -> Shown:
        device, running = each.device, bool(view and view.condition == RUNNING)
        pins = (*device.inputs(), *device.outputs()) if self._silent else ()
        sees = running and all(self._silent.isdisjoint(self._boards[pin]) for pin in pins)
        if not sees:
            each.faults.lose_sight()
        if not view:
            return _UNSEEN
        sight = Sight(view, sees, each.faults, at, each.shown.state)
        for pin in device.outputs():
            what = f"an output relay of {pin} is welded, or doesn't pick up"
            sight.check(OUTPUT, what, pin in view.faulty, _PIN_MS)
        for pin in device.inputs():
            what = f"the channels read {pin} differently"
            sight.check(CONTACT, what, pin in view.doubted, _PIN_MS)
        return shown(device, sight)
