"""Names what is built wrongly, from what answered when each thing was worked."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from trackproof_hil.commission.model import (
    BACKWARDS,
    BRIDGED,
    CROSSED,
    FAILED,
    IRREGULAR,
    PASSED,
    SILENT,
    STUCK,
    UNVERIFIED,
    Fault,
    Response,
    Result,
)
from trackproof_hil.commission.network_diagnosis import NETWORK_FLAWS, RENAME
from trackproof_hil.commission.sitting import listed
from trackproof_profiles.design import Design
from trackproof_profiles.wiring.model import CHANNELS

# What goes before the name of one such thing, and before the names of several.
_THINGS = {
    "link": ("The link to ", "The links to "),
    "path": ("Path ", "Paths "),
    "head": ("", ""),
    "track_relay": ("The track relay of ", "The track relays of "),
    "meter": ("The meter of ", "The meters of "),
    "key": ("Key ", "Keys "),
    "button": ("Button ", "Buttons "),
    "output": ("The output of ", "The outputs of "),
    "report": ("The interlocking's name for ", "The interlocking's names for "),
    "point": ("Detection point ", "Detection points "),
    "pole": ("The contact of ", "The contacts of "),
    "read_back": ("The read-back of ", "The read-backs of "),
    "interlocking": ("The interlocking input of ", "The interlocking inputs of "),
    "extra_contact": ("Extra contact ", "Extra contacts "),
    "lamp": ("Lamp ", "Lamps "),
    "logic_input": ("Contact ", "Contacts "),
    "logic_output": ("Output ", "Outputs "),
}
_UNHEARD = (SILENT, CROSSED, UNVERIFIED)
_OF_NO_CHANNEL = ("path", "report", "point")
_ONE = "one"  # In place of a channel's letter, where it isn't known which.
_REWIRE = "Put each wire on the terminal that `trackproof wiring` lists."
_TRACE = "Trace its wires against the list that `trackproof wiring` prints."
_IN_SERIES = "Put both channels' contacts in series, in the feed and in the return."
_DOCTOR = "`trackproof doctor` tells what answers on each port."
_REMEDIES = {
    **dict.fromkeys(("reports_swapped", "reports_crossed", "report_dead"), RENAME),
    **dict.fromkeys(("points_swapped", "points_crossed", "point_dead"), RENAME),
    "point_reversed": "Its reference direction is the way that its head counts forward. Compare"
    " that with the interlocking's own data.",
    "heads_swapped": "Each is mounted at the other's place, or has the other's sensor."
    " Change them over.",
    "heads_crossed": "Mount each at its own place, with its own sensor.",
    "head_reversed": "Turn it round, or change its `reversed` in the site.",
    "head_irregular": "Pass the wheel steadily, right across. If that is no better, one of its two"
    " systems is faulty.",
    "meters_swapped": "Each is at the other's place, or has the other's leads. Change them over.",
    "cables_swapped": f"Change the cables over. {_DOCTOR}",
}
_SYSTEMS_CROSSED = "Its two systems are crossed on the way to that channel's decoder."


class _Finding(NamedTuple):
    thing: str
    kind: str
    names: tuple[str, ...]
    words: str
    more: str  # Follows the channel.
    remedy: str


def diagnose(design: Design, results: Iterable[Result]) -> list[Fault]:
    """A later result of a test takes the place of an earlier one."""
    seen: dict[tuple[str, str], list[Response]] = defaultdict(list)  # By thing and channel.
    tests: dict[tuple[str, str], list[str]] = defaultdict(list)  # By thing and name.
    sound: set[tuple[str, str]] = set()
    for result in {result.test: result for result in results}.values():
        for response in _telling(result.responses):
            if result.outcome == FAILED:
                seen[response.kind, response.channel].append(response)
                tests[response.kind, response.worked].append(result.test)
            elif result.outcome == PASSED:
                sound.add((response.kind, response.worked))
    found = list(_silent_heads(design.narrowed(), seen))
    for (thing, channel), responses in seen.items():
        found += _mix_ups(thing, channel, responses, sound)
        found += ((finding, channel) for finding in _flaws(thing, responses))
    where: dict[_Finding, str] = defaultdict(str)
    for finding, channels in found:
        where[finding] += channels
    unheard = {(r.worked, r.channel) for each in seen.values() for r in each if r.how == SILENT}
    faults = []
    for finding in sorted(where, key=lambda each: (list(_THINGS).index(each.thing), each.names)):
        shown_by = (test for name in finding.names for test in tests[finding.thing, name])
        faults.append(_fault(finding, where[finding], unheard, tuple(dict.fromkeys(shown_by))))
    return faults


def _fault(
    finding: _Finding, channels: str, unheard: set[tuple[str, str]], tests: tuple[str, ...]
) -> Fault:
    known, remedy = "".join(letter for letter in CHANNELS if letter in channels), finding.remedy
    where = f" in channel {known}" if len(known) == 1 else " in one channel" * (channels == _ONE)
    if finding.kind == "head_reversed" and where:
        if (finding.names[0], CHANNELS.replace(known, "")) in unheard:
            where = f", as channel {known} sees it"
        else:
            remedy = _SYSTEMS_CROSSED
    words = finding.words + where + finding.more
    return Fault(finding.kind, finding.names, known, words, remedy, tests)


def _finding(
    thing: str, how: str, names: Iterable[str], words: str, more: str = "", remedy: str = _TRACE
) -> _Finding:
    names = tuple(sorted(names))
    several = len(names) > 1
    kind = f"{thing}{'_input' * (thing == 'interlocking')}{'s' * several}_{how}"
    words = f"{_THINGS[thing][several]}{listed(names)} {words}"
    return _Finding(thing, kind, names, words, more, _REMEDIES.get(kind, remedy))


def _telling(responses: tuple[Response, ...]) -> list[Response]:
    """Leaves out what only follows from something else that the same test found."""
    contact = [each for each in responses if each.kind == "output" and not each.channel]
    poles = [each for each in responses if each.kind == "output" and each.channel]
    left_out = contact if len(poles) == len(CHANNELS) else poles
    # An interlocking's relay rightly goes with the contact that feeds it, whichever that is.
    if any(each.answered != (each.worked,) for each in contact + poles):
        left_out = [*left_out, *(each for each in responses if each.kind == "interlocking")]
    return [each for each in responses if each not in left_out]


def _mix_ups(
    thing: str, channel: str, responses: list[Response], sound: set[tuple[str, str]]
) -> Iterator[tuple[_Finding, str]]:
    """Each with its channels. A response has no channel if it was read beyond both."""
    answers = {each.worked: each.answered for each in responses if each.how not in _UNHEARD}
    groups = _groups(answers)
    for names in groups:
        shared = any(name in answers.get(name, ()) for name in names)
        links = "; ".join(
            f"{name} answers as {listed(answers[name])}"
            for name in sorted(names)
            if answers.get(name)
        )
        # A circuit may rightly answer with one that overlays it, so its passing says less.
        proved = [name for name in sorted(names) if (thing, name) in sound]
        if proved and not shared and thing in ("head", "key", "button"):
            more = f": {links}, though {listed(proved)} passed"
            again = "Repeat their tests, and take care to work the right one."
            yield _finding(thing, "confused", names, "may be mixed up", more, again), channel
        elif len(names) > 2 or (shared and channel):
            yield _finding(thing, "crossed", names, "are crossed", f": {links}", _REWIRE), channel
        else:
            # Contacts in series go with both sections, or neither, if one channel's are swapped.
            partly = shared or () in map(answers.get, names)
            beyond = _ONE if partly else CHANNELS if thing == "output" else ""
            beyond = "" if thing in _OF_NO_CHANNEL else beyond
            yield _finding(thing, "swapped", names, "are swapped", "", _REWIRE), channel or beyond
    named = set[str]().union(*groups)
    unanswered = (r.worked for r in responses if not (r.answered or r.how or r.worked in named))
    dead = list(dict.fromkeys(unanswered))
    if len(dead) == 2 and not channel and thing not in _OF_NO_CHANNEL:
        yield _finding(thing, "swapped", dead, "are swapped", ", or else neither works"), _ONE
        return
    for name in dead:
        words = "sees no wheel" if thing == "head" else "does not answer"
        yield _finding(thing, "dead", [name], words), channel


def _groups(answers: dict[str, tuple[str, ...]]) -> list[set[str]]:
    """The sets of things that answer for each other."""
    groups: list[set[str]] = []
    for name, answered in answers.items():
        if len(group := {name, *answered}) > 1:
            group = group.union(*(other for other in groups if other & group))
            groups = [*(other for other in groups if not other & group), group]
    return groups


def _flaws(thing: str, responses: list[Response]) -> Iterator[_Finding]:
    for each in responses:
        if flaw := NETWORK_FLAWS.get((thing, each.how)):
            yield _finding(thing, flaw[0], [each.worked], flaw[1], "", flaw[2])
        elif each.how == BACKWARDS and thing == "point":
            yield _finding(thing, "reversed", [each.worked], "is shown the wrong way round")
        elif each.how == BACKWARDS:
            yield _finding(thing, "reversed", [each.worked], "is mounted the wrong way round")
        elif each.how == IRREGULAR:
            yield _finding(thing, each.how, [each.worked], "does not count a wheel as one")
        elif each.how == BRIDGED:
            yield _finding(thing, each.how, [each.worked], "is bridged", "", _IN_SERIES)
        elif each.how == STUCK:
            yield _finding(thing, each.how, [each.worked], "is not at rest")
        elif each.how == SILENT and thing == "meter":
            words = "is silent, unfit, or set up for another place"
            yield _finding(thing, each.how, [each.worked], words, "", _DOCTOR)
        elif each.how == SILENT and thing != "head":
            yield _finding(thing, each.how, [each.worked], "is on a silent board", "", _DOCTOR)


def _silent_heads(
    design: Design, seen: dict[tuple[str, str], list[Response]]
) -> Iterator[tuple[_Finding, str]]:
    """A decoder answers only to its own identity, so swapped cables silence both heads."""
    decoders = design.units[0].wiring.heads
    silent: dict[str, str] = defaultdict(str)
    for letter in CHANNELS:
        for response in seen.get(("head", letter), ()):
            if response.how == SILENT and response.worked in decoders:
                silent[response.worked] += letter
            elif response.how == SILENT and response.worked in design.site.heads:
                lent = "It is wired to a neighbour, so run `trackproof doctor` there."
                yield _finding("head", SILENT, [response.worked], "is silent", "", lent), letter
    for channels in dict.fromkeys(silent.values()):
        names = [name for name, its in silent.items() if its == channels]
        lines = {decoders[name][CHANNELS.index(channels[0])].line for name in names}
        if len(names) == len(lines) == 2:
            more = ": their cables are in each other's ports, or else both are cut off"
            finding = _finding("head", "swapped", names, "are swapped", more)
            yield (
                finding._replace(kind="cables_swapped", remedy=_REMEDIES["cables_swapped"]),
                channels,
            )
        else:
            words = "are silent" if len(names) > 1 else "is silent"
            more = ": their cables are swapped, or cut off" if len(lines) > 1 else ""
            yield _finding("head", SILENT, names, words, more, _DOCTOR), channels
