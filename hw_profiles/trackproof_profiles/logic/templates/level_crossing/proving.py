"""What proves a crossing's equipment, and what finds that it has failed.

A failure is forgotten as soon as its contact reads right again. So what it starts must never hide
its repair: a lamp is proved only while it flashes, and a contact that is welded shut is found only
while its lamp or boom is at rest.
"""

from __future__ import annotations

from typing import NamedTuple

from trackproof_profiles.logic.builder import Builder
from trackproof_profiles.logic.equipment import NORMAL
from trackproof_profiles.logic.expression import all_of, any_of, down, up
from trackproof_profiles.logic.model import UNIT_HEALTHY
from trackproof_profiles.logic.templates._shared import settle_s
from trackproof_profiles.logic.templates.level_crossing.plan import CrossingPlan

STUCK_S = 10  # A button that is down for longer has stuck.


class Sound(NamedTuple):
    """Terms that hold while nothing has failed, by what needs them."""

    to_stay_open: str = ""
    to_end: str = ""
    to_be_silent: str = ""


def stuck(builder: Builder, button: str) -> str:
    return up(builder.relay(f"{button}.stuck", up(button), "the button has stuck", STUCK_S))


def write_proving(builder: Builder, plan: CrossingPlan) -> Sound:
    def relay(name: str, coil: str, note: str, pick_s: float = 0) -> str:
        return up(builder.relay(plan.pin(name), coil, note, pick_s))

    def pin(name: str) -> str:
        return up(plan.pin(name))

    lag_s, warning = 2 * settle_s(builder), down(plan.pin("open"))
    coil = all_of(warning, f"~{pin('lit')}")
    unproved = [relay("dark", coil, "the lamps are not all flashing", lag_s)]
    relay("warned", all_of(warning, pin("lit")), "the whole warning has been given", plan.warning_s)
    # A welded contact would prove anything, so it is distrusted until it has been seen to open.
    impossible, closed, lowered = [all_of(pin("quiet"), pin("lit"))], [pin("lit")], ""
    if plan.booms:
        impossible.append(all_of(pin("up"), pin("down")))
        closed.append(pin("down"))
        lowered = all_of(f"~{pin('raise')}", pin("down"), f"~{pin('up')}")
    lying = relay("lying", any_of(*impossible), "a proving contact is closed, wrongly", lag_s)
    coil = all_of(any_of(*closed), any_of(lying, pin("welded")))
    welded = relay("welded", coil, "a proving contact has not opened since it was found closed")
    coil = all_of(warning, pin("lit"), lowered, f"~{welded}", up(UNIT_HEALTHY))
    builder.output(plan.pin("proved"), "says that the crossing is proved to be warning the road")
    proved = relay("proved", coil, "every lamp is flashing" + ", with the booms down" * plan.booms)
    doubts = [pin("open"), f"~{pin('lit')}", welded, down(UNIT_HEALTHY), lowered and f"~{lowered}"]
    builder.never(f"{plan.road} proved with a proof missing", all_of(proved, any_of(*doubts)))
    if not plan.failures_warn:
        return Sound()

    unrested = [lying]
    for name, way, other in (("fall", "down", "up"), ("rise", "up", "down")) * plan.booms:
        told = up(plan.pin("raise")) if way == "up" else down(plan.pin("raise"))
        coil = all_of(told, any_of(f"~{pin(way)}", pin(other)))
        note = f"the booms should be {way} by now, and are not proved so"
        late = relay(f"failed_to_{name}", coil, note, plan.boom_s + lag_s)
        (unrested if way == "up" else unproved).append(late)
    faults = _lineside(builder, plan, lag_s)
    return Sound(*(f"~{any_of(*each)}" if each else "" for each in (faults, unproved, unrested)))


def _lineside(builder: Builder, plan: CrossingPlan, lag_s: float) -> list[str]:
    faults = []
    for name, indicator in plan.indicators.items():
        dark = builder.relay(f"{name}.dark", down(f"{name}.lit"), "its lamp is out", lag_s)
        faults += [up(dark), stuck(builder, indicator.start), stuck(builder, indicator.cancel)]
    for name in plan.frames:
        coil = all_of(up(f"{name}.key_in"), down(f"{name}.{NORMAL}"))
        note = "its key is in, and its points are not detected normal"
        faults.append(up(builder.relay(f"{name}.undetected", coil, note, lag_s)))
    return faults
