"""Makes a failing plan as short and plain as it can be, by trying changes and running it again.

No change may make the failure unfair. None widens a fault to the other channel, takes a train above
the speed of a track under it, or has it dip into a track circuit. Where an expectation failed,
only whole parts go, and never those on which it rests.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from trackproof_hil.assurance.campaign.cutout import cutouts, parts_of
from trackproof_hil.assurance.campaign.plan import Part, Plan
from trackproof_hil.assurance.campaign.rehearsal import breaks_a_speed_limit
from trackproof_hil.assurance.campaign.routes import dwell_ms
from trackproof_hil.assurance.campaign.trial import (
    BREACH,
    CRASH,
    LEFT_INTERVAL,
    WRONG_SIDE,
    Failure,
    failures_of,
)
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.rigs.virtual import run_virtual
from trackproof_hil.scenario.commands import EITHER, Command
from trackproof_hil.scenario.writer import Row
from trackproof_profiles.design import Design
from trackproof_profiles.files.document import InputError
from trackproof_profiles.site.extents import transit_ms
from trackproof_profiles.site.model import TRACK_CIRCUIT
from trackproof_sim.scheduler import US_PER_S

TRIALS_MAX = 400
_SECTION_TRIALS_MAX = 4000  # A large site gets fewer, since each takes longer.
_TRIALS_LEAST = 20
_AFTER_S = 1  # How long the run goes on after the failure.

Change = Callable[[list[Row], int], Iterator[list[Row]]]  # Plainer steps, by a change at one.


def shrink(design: Design, plan: Plan, failure: Failure) -> Plan:
    """The result still fails in the same way, and on the whole site."""
    blocks = [part for part in plan.parts if part.essential and not part.district]
    for smaller, its_plan in cutouts(design, plan, failure.section):
        part_of_it = _Search(smaller, its_plan, failure)
        if part_of_it.attempt(its_plan.parts):
            shrunk = _shrunk(part_of_it)
            whole = _Search(design, shrunk, part_of_it.failure)
            if whole.attempt(shrunk.parts) or whole.attempt(blocks + shrunk.parts):
                return whole.plan
    search = _Search(design, plan, failure)
    for number, sections in enumerate(plan.districts, 1):
        if failure.section in sections:
            search.attempt(blocks + parts_of(design, plan, number))
    return _shrunk(search)


def _shrunk(search: _Search) -> Plan:
    plan, failure = search.plan, search.failure
    if failure.kind not in (WRONG_SIDE, LEFT_INTERVAL, CRASH, BREACH):
        search.attempt([_only_for(failure, part) for part in plan.parts])
        search.drop_parts()
        return search.plan

    search.attempt([Part(list(_expecting_nothing(part.rows))) for part in plan.parts])
    search.drop_parts()
    search.split()
    while True:
        before = search.plan
        search.drop_parts()
        for change in (_join_drives, _plainer_step):
            search.change_each(change)
        if len(search.plan.parts) >= len(before.parts):
            break
    for change in (_close_gap, _round_off):
        search.change_each(change)
    return search.plan


class _Search:
    def __init__(self, design: Design, plan: Plan, failure: Failure) -> None:
        self.plan = plan
        self.failure = failure
        self._design = design
        affordable = max(_TRIALS_LEAST, _SECTION_TRIALS_MAX // len(design.site.sections))
        self._trials_left = min(TRIALS_MAX, affordable)

    def attempt(self, parts: list[Part]) -> bool:
        """Keeps them if they fail alike, and ends the run soon after the failure if it can."""
        if not self._keep(replace(self.plan, parts=[part for part in parts if part.rows])):
            return False
        end_s = math.ceil(self.failure.time_us / US_PER_S + _AFTER_S)
        if end_s < self.plan.duration_s:
            parts = [
                part._replace(rows=[row for row in part.rows if row["t"] <= end_s])
                for part in self.plan.parts
            ]
            self._keep(replace(self.plan, parts=[p for p in parts if p.rows], duration_s=end_s))
        return True

    def split(self) -> None:
        self.plan = replace(self.plan, parts=[Part([row]) for row in self.plan.steps(self._design)])

    def drop_parts(self) -> None:
        """Many at a time at first, and from the last, since later steps need earlier ones."""
        size = max(1, len(self.plan.parts) // 3)
        while size:
            end = len(self.plan.parts)
            while end > 0:
                parts, start = self.plan.parts, max(0, end - size)
                kept = [part for part in parts[start:end] if part.essential]
                if len(kept) < len(parts[start:end]):
                    self.attempt(parts[:start] + kept + parts[end:])
                end = start
            size //= 2

    def change_each(self, change: Change) -> None:
        at = 0
        while at < len(self.plan.parts):
            rows = [part.rows[0] for part in self.plan.parts]
            changed = (each for each in change(rows, at) if each != rows)
            if not any(self.attempt([Part([row]) for row in each]) for each in changed):
                at += 1

    def _keep(self, plan: Plan) -> bool:
        if not self._trials_left:
            return False
        try:
            scenario = plan.scenario(self._design)
        except InputError:
            return False
        if breaks_a_speed_limit(scenario):
            return False
        self._trials_left -= 1
        stage = Stage(scenario, plan.seed)
        failures = failures_of(run_virtual(stage))
        for failure in () if dips_into_a_circuit(stage) else failures:
            elsewhere = failure.kind != WRONG_SIDE and failure.section != self.failure.section
            if failure.kind == self.failure.kind and not elsewhere:
                self.plan, self.failure = plan, failure
                return True
        return False


def dips_into_a_circuit(stage: Stage) -> bool:
    """Whether a train was in one too briefly to be seen, and not because it ran right through."""
    design = stage.scenario.design
    steps = [step for _, step in stage.scenario.steps if isinstance(step, Command)]
    blocked, unblocked = ({s.section for s in steps if s.do == do} for do in ("block", "unblock"))
    for name in set(design.site.sections_of(TRACK_CIRCUIT)) - (blocked - unblocked):
        least_ms = min(dwell_ms(design.site.timing), transit_ms(design.site, design.extents[name]))
        if any(end - start < (least_ms - 1) * 1000 for start, end in stage.evidence.held(name)):
            return True
    return False


def _only_for(failure: Failure, part: Part) -> Part:
    """Without what is asked and expected of other sections."""
    ours = (failure.section, "*")
    rows = [
        row
        for row in part.rows
        if row.get("section", "*") in ours
        and all(row[key][0] in ours for key in ("clear", "vacant") if key in row)
    ]
    return part._replace(rows=rows)


def _expecting_nothing(rows: list[Row]) -> Iterator[Row]:
    for row in rows:
        if row["do"] not in ("expect", "expect_interlocking"):
            yield {**row, "accepted": EITHER} if "accepted" in row else row


def _with(rows: list[Row], at: int, **keys: object) -> list[Row]:
    """A key that is given None is left out."""
    row = {key: value for key, value in (rows[at] | keys).items() if value is not None}
    return [*rows[:at], row, *rows[at + 1 :]]


def _join_drives(rows: list[Row], at: int) -> Iterator[list[Row]]:
    """One drive in place of two."""
    first = rows[at]
    later = (n for n in range(at + 1, len(rows)) if rows[n].get("train") == first.get("train"))
    after = next(later, None)
    if after is None or "distance_m" not in first or "distance_m" not in rows[after]:
        return
    second, rest = rows[after], rows[:after] + rows[after + 1 :]
    run_m = sum(math.copysign(row["distance_m"], row["speed_kmh"]) for row in (first, second))
    speed_kmh = math.copysign(max(abs(first["speed_kmh"]), abs(second["speed_kmh"])), run_m)
    joined = _with(rest, at, speed_kmh=speed_kmh, distance_m=round(abs(run_m), 3))
    yield joined
    # Or so that it ends when the second did.
    end_s = second["t"] + second["distance_m"] * 3.6 / abs(second["speed_kmh"])
    start_s = round(end_s - abs(run_m * 3.6 / speed_kmh), 3)
    if start_s > first["t"]:
        yield sorted(_with(joined, at, t=start_s), key=lambda row: row["t"])


def _plainer_step(rows: list[Row], at: int) -> Iterator[list[Row]]:
    row = rows[at]
    axles_m = row.get("axles_m", ())
    for count in sorted({2, 4, len(axles_m) // 2}):
        if 2 <= count < len(axles_m):
            yield _with(rows, at, axles_m=axles_m[:count])
    if len(axles_m) > 4:
        yield _with(rows, at, axles_m=axles_m[:2] + axles_m[-2:])
    if row["do"] == "fault" and row["kind"] not in ("channel_kill", "power_cycle"):
        yield _with(rows, at, for_s=None)


def _close_gap(rows: list[Row], at: int) -> Iterator[list[Row]]:
    gap_s = rows[at]["t"] - (rows[at - 1]["t"] if at else rows[at]["t"])
    for cut_s in dict.fromkeys((int(gap_s) - 2, int(gap_s / 2))):
        if cut_s >= 2:
            yield [*rows[:at], *({**row, "t": round(row["t"] - cut_s, 3)} for row in rows[at:])]


def _round_off(rows: list[Row], at: int) -> Iterator[list[Row]]:
    keys = [key for key in ("t", "for_s", "speed_kmh", "distance_m") if key in rows[at]]
    for digits in (None, 1):
        rounded = {key: round(rows[at][key], digits) or rows[at][key] for key in keys}
        yield sorted(_with(rows, at, **rounded), key=lambda row: row["t"])
