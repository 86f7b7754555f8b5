"""What starts and stops a crossing's warning, and what proves it.

Every output is up for quiet, so the lights flash and the booms fall when anything fails.
"""

from __future__ import annotations

from collections import defaultdict

from trackproof_profiles.logic.builder import Builder
from trackproof_profiles.logic.equipment import Button, CrossingWarning, Switch
from trackproof_profiles.logic.expression import all_of, any_of, down, up
from trackproof_profiles.logic.model import UNIT_HEALTHY
from trackproof_profiles.logic.templates._shared import clear, occupied, settle_s
from trackproof_profiles.logic.templates.level_crossing.indicators import (
    write_frames,
    write_indicator,
    write_request,
)
from trackproof_profiles.logic.templates.level_crossing.plan import CrossingPlan, Line
from trackproof_profiles.logic.templates.level_crossing.sticks import write_sticks

STUCK_S = 10  # A stop button that is down for longer has stuck.


def write_warning(builder: Builder, plan: CrossingPlan) -> None:
    warning_ms, boom_ms = round(plan.warning_s * 1000), round(plan.boom_s * 1000)
    builder.add(CrossingWarning(plan.road, warning_ms, plan.booms, boom_ms), "road")
    excuses: dict[str, list[str]] = defaultdict(list)  # Why a train in a section needn't warn.
    for section, term in plan.unless.items():
        excuses[section].append(term)
    for line in plan.lines:
        for section, stick in write_sticks(builder, plan, line):
            excuses[section].append(up(stick))

    def idle(sections: tuple[str, ...]) -> str:
        return all_of(*(any_of(up(each), *excuses[each]) for each in sections))

    calm = [up(UNIT_HEALTHY), plan.requires, *_by_hand(builder, plan)]
    called = all_of(up(plan.pin("quiet")), f"~{all_of(*calm)}")
    builder.never(f"{plan.road} quiet with the unit unhealthy, or a call for it", called)
    write_frames(builder, plan)
    for indicator in plan.indicators.values():
        train = f"~{idle(indicator.rear)}"
        if indicator.predictor:
            asked = write_request(builder, indicator)
            train = any_of(down(indicator.predictor), asked)
            calm.append(f"~{asked}")
        write_indicator(builder, plan, indicator, train)
    for indicator in plan.indicators.values():
        for section in indicator.rear + indicator.holding:
            excuses[section].append(up(f"{indicator.name}.cut_out"))

    for line in plan.lines:
        approaches = (idle(side.approaches) for side in line.sides if side.approaches)
        calm.append(_line(builder, plan, line, all_of(*approaches)))
    holding = tuple(each for line in plan.lines for side in line.sides for each in side.holding)
    _control(builder, plan, all_of(*calm), idle(holding) if holding else "")
    _proving(builder, plan)


def _line(builder: Builder, plan: CrossingPlan, line: Line, idle: str) -> str:
    sound = all_of(*(up(f"{each}.working") for each in line.sections), *map(up, line.health))
    working = builder.relay(f"{line.name}.working", sound, f"nothing on {line.track} has failed")
    coil = all_of(up(working), clear([line.island, *line.predictors]), idle)
    calm = builder.relay(f"{line.name}.calm", coil, f"no train on {line.track} needs the warning")
    claims = {
        f"a train on {line.track} that nothing excuses": all_of(clear(line.predictors), idle),
        f"the island of {line.track} not clear": up(line.island),
        f"a failure on {line.track}": sound,
    }
    for title, safe in claims.items():
        builder.never(f"{plan.road} quiet with {title}", all_of(up(plan.pin("quiet")), f"~{safe}"))
    return up(calm)


def _by_hand(builder: Builder, plan: CrossingPlan) -> list[str]:
    """Terms that hold while nobody asks for the warning."""
    # A key's contact is closed while it is off, so that a broken wire warns.
    terms = [up(builder.add(Switch(key, closed="off"), "keys").name) for key in plan.keys]
    for name, island in plan.buttons.items():
        start, stop = (
            builder.add(Button(f"{name}.{each}"), "buttons", name).name
            for each in ("start", "stop")
        )
        held = all_of(up(f"{name}.called"), down(stop), f"~{occupied(island)}")
        note = f"its start button has been pressed, and no train has reached {island} since"
        called = builder.relay(f"{name}.called", any_of(up(start), held), note)
        note = "its stop button has stuck, and would undo a start"
        terms += [down(called), down(builder.relay(f"{name}.stuck", up(stop), note, STUCK_S))]
    return terms


def _control(builder: Builder, plan: CrossingPlan, calm: str, none_near: str) -> None:
    def relay(name: str, coil: str, note: str, pick_s: float = 0, drop_s: float = 0) -> str:
        return up(builder.relay(plan.pin(name), coil, note, pick_s, drop_s))

    is_open = up(plan.pin("open"))
    calm = relay("calm", calm, "no train, key, button or failure calls for the warning")
    may_end = [relay("served", f"~{is_open}", "the warning has run its least time", plan.minimum_s)]
    if none_near:
        note = "a train in a holding section has had time to reach its approach"
        waited = relay("waited", all_of(calm, f"~{none_near}"), note, plan.hold_s)
        may_end.append(any_of(none_near, waited))
    relay("open", all_of(calm, any_of(is_open, all_of(*may_end))), "the road may be open")
    relay("silent", is_open, "the bells are off")
    raised = ""
    if plan.booms:
        note = "the booms are held up, until the lights have given their first warning"
        relay("raise", is_open, note, drop_s=plan.pre_warning_s)
        raised = all_of(up(plan.pin("up")), down(plan.pin("down")))
        lowered = all_of(up(plan.pin("quiet")), down(plan.pin("up")))
        builder.never(f"{plan.road} quiet with a boom not up", lowered)
    relay("quiet", all_of(is_open, raised), "the lights are off")


def _proving(builder: Builder, plan: CrossingPlan) -> None:
    def relay(name: str, coil: str, note: str, pick_s: float = 0) -> str:
        return up(builder.relay(plan.pin(name), coil, note, pick_s))

    def pin(name: str) -> str:
        return up(plan.pin(name))

    lag_s, warning = 2 * settle_s(builder), down(plan.pin("open"))
    relay("dark", all_of(warning, f"~{pin('lit')}"), "the lamps are not all flashing", lag_s)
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
