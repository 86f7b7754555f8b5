"""Gathers what the rack and the emulator noted during a run, with the rig's own errors."""

from __future__ import annotations

from trackproof_hil.bench.board_driver import Change
from trackproof_hil.bench.doubt import History, Lateness
from trackproof_hil.bench.emulator_link import EmulatorLink
from trackproof_hil.bench.judging import Observed
from trackproof_hil.bench.rack import Rack
from trackproof_hil.bench.stage import BenchStage
from trackproof_hil.reports.result import BenchFacts
from trackproof_profiles.wiring.model import Pin

_TOO_LATE_US = 150_000  # For a relay: a press might then be too short, or a reset too late.


def observe(
    stage: BenchStage, rack: Rack, emulator: EmulatorLink | None, zero_us: int, end_us: int
) -> tuple[Observed, BenchFacts]:
    rig, observed = stage.rig, Observed(end_us)
    facts = BenchFacts(rig.document.path.as_posix(), rig.unit.title)
    facts.emulator_error_us = emulator.error_us if emulator else None

    def lateness(pins: list[Pin]) -> list[Lateness]:
        moves = (move for pin in dict.fromkeys(pins) for move in rack.moves(pin))
        found = ((move.due_us - zero_us, move.done_us - move.due_us) for move in moves)
        return sorted(each for each in found if 0 <= each[0] <= end_us)

    def history(pin: Pin, section: str) -> History:
        driver, own = rack.drivers[pin.board.name], rig.design.site.sections[section]
        changes = [
            Change(each.earliest_us - zero_us, each.latest_us - zero_us, each.closed)
            for each in rack.changes(pin)
        ]
        first = max(index for index, each in enumerate(changes) if each.latest_us <= 0)
        gaps = [(start - zero_us, end - zero_us) for start, end in list(driver.gaps)]
        gaps = [gap for gap in gaps if gap[1] > 0 and gap[0] < end_us]
        lengths = [driver.usual_gap_us, *(end - start for start, end in gaps)]
        facts.sampling_error_us = max(facts.sampling_error_us, *lengths)
        inputs = [section, *rig.holders[section]]
        causes = [*(rig.power or ()), *(p for n in inputs for p in rig.track_relays.get(n, ()))]
        causes += [pin for name in own.extra_contacts for pin in rig.extra_contacts.get(name, ())]
        late, early_us = lateness(causes), 0
        for name in (head for each in inputs for head in rig.heads_of(each) if rig.emulates(head)):
            if emulator:
                late += [(at_us, emulator.error_us) for at_us, _, _ in stage.evidence.sensed[name]]
                early_us = emulator.early_us
        return History(changes[first:], gaps, late, early_us)

    observed.contacts = {name: history(pin, name) for name, pin in rig.contacts.items()}
    observed.states = {key: history(pin, key[0]) for key, pin in rig.states.items()}
    spare = [loop.output for loop in rig.loops if loop.spare]
    late = lateness([pin for pin in rig.outputs() if pin not in spare])
    facts.output_error_us = max((by_us for _, by_us in late), default=0)
    observed.stall = next((each for each in late if each[1] > _TOO_LATE_US), None)
    if not rig.power:
        facts.notes.append("the rig doesn't switch the unit's supply, so it was already running")
    return observed, facts
