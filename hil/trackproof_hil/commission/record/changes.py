"""Which tests a change undoes, and why. In doubt, a test is repeated."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from trackproof_hil.commission.model import FAILED, PASSED
from trackproof_hil.commission.record.equipment import ACCESSORIES, Thing
from trackproof_hil.commission.record.schema import Commissioning, Entry


def carry(old: Commissioning, new: Commissioning) -> None:
    """Gives each test of a new record its earlier pass, or else the reasons to repeat it."""
    before = {entry.id: entry for entry in old.tests}
    everywhere = []
    if old.version != new.version:
        everywhere.append(f"the firmware: trackproof {old.version} -> {new.version}")
    if old.image != new.image and _bases(old) == _bases(new):
        everywhere.append("the image differs, in a way that can't be traced to any one test")
    for entry in new.tests:
        earlier = before.get(entry.id)
        entry.repeat_because = everywhere + _reasons(earlier, entry)
        if earlier and not entry.repeat_because:
            entry.attempts = [
                each.model_copy(update={"carried": True}) for each in earlier.attempts
            ]


def changed(old: Commissioning, new: Commissioning) -> list[str]:
    """All that differs between the designs that two records were made for."""
    before, after = _bases(old), _bases(new)
    found = [line for id in after if id in before for line in differences(before[id], after[id])]
    found += [f"there is a new test, {id}" for id in after if id not in before]
    found += [f"there is no longer a test {id}" for id in before if id not in after]
    return list(dict.fromkeys(found))


def differences(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    return [
        f"{fact}: {old.get(fact, 'none')} -> {new.get(fact, 'none')}"
        for fact in {**new, **old}
        if old.get(fact) != new.get(fact)
    ]


def resting_on(entries: Iterable[Entry], thing: Thing) -> list[Entry]:
    if thing.kind in ACCESSORIES:
        kinds = (thing.kind, "button") if thing.kind == "key" else (thing.kind,)
        own = (each for each in entries if each.kind in kinds)
        return [each for each in own if _touches(each, thing)]
    return [each for each in entries if thing.kind == "channel" or _touches(each, thing)]


def undo(entry: Entry, reason: str) -> None:
    """Its passes stay as history. A failure still stands, until the test is passed."""
    if reason not in entry.repeat_because:
        entry.repeat_because.append(reason)
    if entry.outcome == PASSED:
        for attempt in entry.attempts:
            attempt.superseded = True


def _touches(entry: Entry, thing: Thing) -> bool:
    return thing.name in entry.subject or not set(thing.sections).isdisjoint(entry.sections)


def _reasons(old: Entry | None, new: Entry) -> list[str]:
    if old is None:
        return ["it is new"]
    reasons = differences(old.rests_on, new.rests_on)
    if old.outcome != PASSED:
        reasons.append("it had failed" if old.outcome == FAILED else "it had not been run")
    return reasons


def _bases(record: Commissioning) -> dict[str, dict[str, str]]:
    return {entry.id: entry.rests_on for entry in record.tests}
