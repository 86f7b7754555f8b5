"""Which tests a change undoes, and why. In doubt, a test is repeated."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from trackproof.service.difference import section_title
from trackproof_hil.commission.logic.derive import METHODS
from trackproof_hil.commission.model import FAILED, PASSED, Fault
from trackproof_hil.commission.record.equipment import Thing, neighbours, things
from trackproof_hil.commission.record.schema import Commissioning, Entry
from trackproof_profiles.design import Design

# The kinds of test that the track around can upset.
ACROSS_BOUNDS = ("section", "shunt", "approach")
_OF_DETECTION = ("section", "treadle", "approach", "shunt", "stick", "reset")
_NUMBERED = ("head", "output", "button", "lamp")  # These tests are in the image's order.
# The kinds of test that a kind of thing takes part in, where that isn't all of them.
_KINDS = {
    "head": ("head", "point", "block", "section", "treadle", "stick", "supervision", "reset"),
    "joint": ("track_relay", "meter", "section", "shunt"),
    "track relay": ("track_relay", *_OF_DETECTION),
    "meter": ("meter", *_OF_DETECTION, "power"),
    "transponder": ("track_relay", "meter"),
    "output": ("output", "power"),
    "read-back": ("output", "power"),
    "interlocking input": ("output", "power"),
    "extra contact": ("extra_contact", "stick"),
    "button": ("button",),
    "key": ("key", "button"),
    "lamp": ("lamp",),
}


def carry(old: Commissioning, new: Commissioning, design: Design) -> None:
    """Gives each test of a new record its earlier pass, or else the reasons to repeat it."""
    before = {entry.id: entry for entry in old.tests}
    everywhere = _firmware(old, new)
    if old.image != new.image and (_reordered(old, new) or not changed(old, new)):
        everywhere.append("the image differs, in a way that can't be traced to any one test")
    remote: dict[str, list[str]] = {}
    for entries, reasons in _at_one_remove(old, new, design):
        for entry in entries:
            remote.setdefault(entry.id, []).extend(reasons)
    for entry in new.tests:
        earlier = before.get(entry.id)
        reasons = differences(earlier.rests_on, entry.rests_on) if earlier else ["it is new"]
        entry.repeat_because = everywhere + (reasons or remote.get(entry.id, []))
        if earlier and earlier.outcome != PASSED:
            failed = earlier.outcome == FAILED
            entry.repeat_because.append("it had failed" if failed else "it had not been run")
        elif earlier:
            entry.repeat_because += filter(None, (passed_despite(entry, f) for f in old.faults))
        if earlier and not entry.repeat_because:
            carried = {"carried": True}
            entry.attempts = [each.model_copy(update=carried) for each in earlier.attempts]


def changed(old: Commissioning, new: Commissioning) -> list[str]:
    """All that differs between what two records were made for, but for the image's digest."""
    before, after = ({each.id: each.rests_on for each in r.tests} for r in (old, new))
    found = _firmware(old, new)
    found += [line for id in after if id in before for line in differences(before[id], after[id])]
    found += [f"there is a new test, {id}" for id in after if id not in before]
    found += [f"there is no longer a test {id}" for id in before if id not in after]
    for title in {**new.particulars, **old.particulars}:
        found += _of(title, old, new)
    return list(dict.fromkeys(found))


def differences(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    return [
        f"{fact}: {old.get(fact, 'none')} -> {new.get(fact, 'none')}"
        for fact in {**new, **old}
        if old.get(fact) != new.get(fact)
    ]


def resting_on(entries: Iterable[Entry], thing: Thing) -> list[Entry]:
    def rests(entry: Entry) -> bool:
        if thing.kind.startswith("logic "):
            return f"{thing} in channel A" in entry.rests_on
        if thing.kind == "port" and entry.kind in ("link", "path"):
            return any(f" {thing.name} " in each for each in entry.rests_on.values())
        if thing.kind == "equipment":
            own = (thing.name, f"{thing.name}.key_in", f"{thing.name}.auto")
            return entry.kind in METHODS and entry.subject[0] in own
        if thing.kind in _KINDS and entry.kind not in _KINDS[thing.kind]:
            return False
        # One head, or one lamp, doesn't rest on the next. A meter's tests go by its sections.
        if entry.kind == thing.kind != "meter":
            return entry.subject[:1] == [thing.name]
        return thing.kind == "channel" or not set(thing.sections).isdisjoint(entry.sections)

    return list(filter(rests, entries))


def passed_despite(entry: Entry, fault: Fault) -> str:
    """Why a pass can't outlast the mending of that fault, if it can't."""
    touched = not set(fault.names).isdisjoint(entry.subject or entry.sections)
    return f"it passed before this was put right: {fault.words}" * touched


def undo(entry: Entry, reason: str) -> None:
    """Its passes stay as history. A failure still stands, until the test is passed."""
    if reason not in entry.repeat_because:
        entry.repeat_because.append(reason)
    if entry.outcome == PASSED:
        for attempt in entry.attempts:
            attempt.superseded = True


def _reordered(old: Commissioning, new: Commissioning) -> bool:
    """That renumbers the image, and any other change would hide it."""
    before, after = ([e.id for e in r.tests if e.kind in _NUMBERED] for r in (old, new))
    common = set(before).intersection(after).__contains__
    return list(filter(common, before)) != list(filter(common, after))


def _firmware(old: Commissioning, new: Commissioning) -> list[str]:
    return differences(*({"firmware": f"trackproof {each.version}"} for each in (old, new)))


def _of(title: str, old: Commissioning, new: Commissioning) -> list[str]:
    if title not in old.particulars or title not in new.particulars:
        return [f"{title} is {'new' if title in new.particulars else 'gone'}"]
    found = differences(old.particulars[title], new.particulars[title])
    return [f"{title}, {line}" for line in found]


def _at_one_remove(
    old: Commissioning, new: Commissioning, design: Design
) -> Iterator[tuple[list[Entry], list[str]]]:
    crossing: dict[str, list[Entry]] = {name: [] for name in design.site.sections}
    for entry in new.tests:
        for name in entry.sections if entry.kind in ACROSS_BOUNDS else ():
            crossing[name].append(entry)
    beside = neighbours(design)
    for name, entries in crossing.items():
        if reasons := _of(section_title(name), old, new):
            yield entries, reasons
            for other in beside[name]:
                yield crossing[other], [f"its neighbour {name} has changed"]
    for thing in things(design):
        if str(thing) in new.particulars and (reasons := _of(str(thing), old, new)):
            yield resting_on(new.tests, thing), reasons
