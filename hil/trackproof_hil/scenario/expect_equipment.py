"""What a step may expect of a site's equipment, as it is seen, and of its logic's relays."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pydantic import Field

from trackproof.logic_view import why
from trackproof_hil.scenario.equipment import devices, require_device
from trackproof_hil.scenario.step import Context, Step
from trackproof_profiles.design import Design
from trackproof_profiles.files.document import unknown
from trackproof_profiles.files.keywords import spelled
from trackproof_profiles.files.tables import Name
from trackproof_profiles.wiring.model import CHANNELS

if TYPE_CHECKING:
    from trackproof_hil.rigs.stage import Stage

_REASONS_MAX = 4
# Each table's key, with what it names, the parts that it may mean, and how a sentence has it.
_TABLES = {
    "aspects": ("signal", ("aspect",), "{} to show {}"),
    "points": ("points or ground frame", ("points", "lever"), "points {} to be {}"),
    "detection": ("motor points or ground frame", ("detection",), "detection of {} to be {}"),
    "keys": ("key or switch", ("key", "position", "mode"), "key {} to be {}"),
    "lights": ("crossing", ("lights",), "the lights of {} to be {}"),
    "bells": ("crossing", ("bells",), "the bells of {} to be {}"),
    "booms": ("crossing with booms", ("booms",), "the booms of {} to be {}"),
    "roads": ("road controller", ("road",), "road {} to be at {}"),
}


def _choices(design: Design, key: str) -> dict[str, tuple[str, ...]]:
    """All that the table may name, each with what may be expected of it."""
    nodes = design.site.layout.nodes if key == "points" else {}
    found = {name: tuple(node.paths) for name, node in nodes.items() if node.movable}
    for name, device in devices(design).items():
        states = device.states()
        for part in states.keys() & _TABLES[key][1]:
            found[name] = states[part]
    return found


class ExpectEquipment(Step):
    aspects: dict[str, Name] = Field({})
    points: dict[str, Name] = Field({})
    detection: dict[str, Name] = Field({})
    keys: dict[str, Name] = Field({})
    lights: dict[str, Name] = Field({})
    bells: dict[str, Name] = Field({})
    booms: dict[str, Name] = Field({})
    roads: dict[str, Name] = Field({})
    up: list[Name] = Field([])
    down: list[Name] = Field([])

    def _sights(self) -> list[tuple[str, str, str]]:
        return [(key, name, value) for key in _TABLES for name, value in getattr(self, key).items()]

    def _relays(self) -> Iterator[tuple[str, str]]:
        return ((state, name) for state in ("up", "down") for name in getattr(self, state))

    def of_equipment(self) -> list[str]:
        """Each of these expectations, in words."""
        seen = [_TABLES[key][2].format(name, value) for key, name, value in self._sights()]
        return seen + [f"{name} to be {state}" for state, name in self._relays()]

    def respelt(self, design: Design) -> Step:
        tables = {}
        for key in (key for key in _TABLES if getattr(self, key)):
            known, table = _choices(design, key), getattr(self, key)
            tables[key] = {name: spelled(table[name], known.get(name, ())) for name in table}
        return self.model_copy(update=tables) if tables else self

    def check(self, context: Context) -> None:
        for key, name, value in self._sights():
            known = _choices(context.design, key)
            require_device(context, key, _TABLES[key][0], name, known)
            if value not in known[name]:
                what = "aspect" if key == "aspects" else "state"
                raise context.error(key, f"{name}: {unknown(what, value, known[name])}")
        logic = context.design.site.logic
        for state, name in self._relays():
            context.require(state, "relay or input", name, logic.numbers if logic else ())

    def perform(self, stage: Stage, index: int) -> None:
        problems = [_sight_problem(stage, *each) for each in self._sights()]
        problems += [_relay_problem(stage, name, state) for state, name in self._relays()]
        for wanted, problem in zip(self.of_equipment(), problems, strict=True):
            stage.expect(self.t, index, "", wanted, problem)


def _sight_problem(stage: Stage, key: str, name: str, wanted: str) -> str:
    piece = stage.world.plant.devices.get(name)
    seen = (piece.shows[part] for part in _TABLES[key][1] if piece and part in piece.shows)
    found = next(seen, None) or stage.world.railway.positions[name]
    if found == wanted:
        return ""
    verb = {"aspects": "it showed", "detection": "it was", "keys": "it was", "roads": "it was at"}
    return f"{verb.get(key, 'they were')} {found}" + _because(
        stage, _pin(stage.world.design, key, name, wanted, found)
    )


def _pin(design: Design, key: str, name: str, wanted: str, found: str) -> str:
    """The output that has most to do with it."""
    pins = {"lights": "quiet", "bells": "silent", "booms": "raise", "roads": "demand"}
    own = [wanted, found] if key == "aspects" else [pins.get(key, f"to_{wanted}")]
    logic = design.site.logic
    return next((f"{name}.{pin}" for pin in own if logic and f"{name}.{pin}" in logic.outputs), "")


def _because(stage: Stage, name: str, channel: int = 0) -> str:
    """The inputs, timers and sticks that the channel's relay comes down to."""
    logic, view = stage.world.design.site.logic, stage.logic_views[channel]
    if not logic or not view or name not in logic.equations:
        return ""
    reasons = [each for _, each in why(logic, view, name).lines() if each.remark != "see above"]
    roots = list(dict.fromkeys(str(r) for r in reasons if r.remark or not r.because))
    more = "; ..." * (len(roots) > _REASONS_MAX)
    return f" ({'; '.join(roots[:_REASONS_MAX])}{more})"


def _relay_problem(stage: Stage, name: str, wanted: str) -> str:
    logic, up = stage.world.design.site.logic, wanted == "up"
    other = "down" if up else "up"
    if logic and name in logic.outputs:
        return (
            "" if stage.world.logic.output(name) == up else f"it was {other}{_because(stage, name)}"
        )
    wrong = [
        each for each, view in enumerate(stage.logic_views) if bool(view and name in view.up) != up
    ]
    if not wrong:
        return ""
    where = f" in channel {CHANNELS[wrong[0]]}" * (len(wrong) == 1)
    return f"it was {other}{where}{_because(stage, name, wrong[0])}"
