"""Names what is built wrongly, from what answered when each thing was worked."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from trackproof_hil.commission.input_tests import IRREGULAR, SILENT, STUCK
from trackproof_hil.commission.model import FAILED, Fault, Response, Result
from trackproof_hil.commission.moves import BACKWARDS
from trackproof_hil.commission.sitting import listed
from trackproof_profiles.design import Design
from trackproof_profiles.wiring.model import CHANNELS


class _Thing(NamedTuple):
    one: str  # Each is followed by names.
    several: str
    plural: str  # In the kind of a fault.


_THINGS = {
    "head": _Thing("", "", "heads"),
    "track_relay": _Thing("the track relay of ", "the track relays of ", "track_relays"),
    "key": _Thing("key ", "keys ", "keys"),
    "button": _Thing("button ", "buttons ", "buttons"),
    "output": _Thing("the output of ", "the outputs of ", "outputs"),
    "read_back": _Thing("the read-back of ", "the read-backs of ", "read_backs"),
    "interlocking": _Thing(
        "the interlocking input of ", "the interlocking inputs of ", "interlocking_inputs"
    ),
    "extra_contact": _Thing("extra contact ", "extra contacts ", "extra_contacts"),
    "lamp": _Thing("lamp ", "lamps ", "lamps"),
}
_BOTH, _ONE = CHANNELS, "one"  # The second is for one channel, where it isn't known which.
_BY_THE_LIST = "Put each wire on the terminal that `trackproof wiring` lists."
_TRACE = "Trace its wires against the list that `trackproof wiring` prints."


class _Finding(NamedTuple):
    kind: str
    names: tuple[str, ...]
    words: str  # With `{}` where the channel goes.
    remedy: str


def diagnose(design: Design, results: Iterable[Result]) -> list[Fault]:
    """A later result of a test takes the place of an earlier one."""
    failed = [r for r in {r.test: r for r in results}.values() if r.outcome == FAILED]
    seen: dict[tuple[str, str], list[Response]] = defaultdict(list)
    tests: dict[tuple[str, str], list[str]] = defaultdict(list)
    for result in failed:
        for response in _telling(result.responses):
            seen[response.kind, response.channel].append(response)
            tests[response.kind, response.worked].append(result.test)
    where: dict[tuple[str, _Finding], str] = defaultdict(str)
    for (kind, channel), responses in sorted(seen.items(), key=lambda pair: pair[0][1]):
        for finding, channels in _findings(kind, channel, responses):
            where[kind, finding] += channels
    for finding, channels in _silent_heads(design, seen):
        where["head", finding] += channels
    faults = []
    for (kind, finding), channels in sorted(
        where.items(), key=lambda p: list(_THINGS).index(p[0][0])
    ):
        shown_by = dict.fromkeys(test for name in finding.names for test in tests[kind, name])
        faults.append(_fault(finding, channels, tuple(shown_by)))
    return faults


def _fault(finding: _Finding, channels: str, tests: tuple[str, ...]) -> Fault:
    known = "".join(letter for letter in CHANNELS if letter in channels)
    where = f" in channel {known}" if len(known) == 1 else ""
    where = " in one channel" if channels == _ONE else where
    kind, names, words, remedy = finding
    if kind == "head_reversed" and where:
        remedy = "Its two systems are crossed on the way to that channel's decoder. Swap them back."
    before, _, after = words.rpartition("{}")
    words = before + where + after
    return Fault(
        kind,
        names,
        known,
        words if words.startswith(names[0]) else words[0].upper() + words[1:],
        remedy,
        tests,
    )


def _telling(responses: tuple[Response, ...]) -> list[Response]:
    """Leaves out what only follows from something else that the same test found."""
    contact = [each for each in responses if each.kind == "output" and not each.channel]
    poles = [each for each in responses if each.kind == "output" and each.channel]
    left_out = contact if len(poles) == len(CHANNELS) else poles
    # An interlocking's relay rightly goes with the contact that feeds it, whichever that is.
    if any(each.answered != (each.worked,) for each in contact + poles):
        left_out = [*left_out, *(each for each in responses if each.kind == "interlocking")]
    return [each for each in responses if each not in left_out]


def _findings(kind: str, channel: str, responses: list[Response]) -> Iterator[tuple[_Finding, str]]:
    thing = _THINGS[kind]
    remedy = _BY_THE_LIST
    if kind == "head":
        remedy = "Each is mounted at another's place, or has its sensor. Change them over."

    def found(fault: str, names: Iterable[str], words: str, remedy: str = remedy) -> _Finding:
        names = tuple(sorted(names))
        subject = (thing.several if len(names) > 1 else thing.one) + listed(names)
        label = f"{thing.plural if len(names) > 1 else kind}_{fault}"
        return _Finding(label, names, f"{subject} {words}", remedy)

    working = {each.worked: each for each in responses if each.how != SILENT}
    answers = {name: each.answered for name, each in working.items()}
    named: set[str] = set()
    for names in _groups(answers):
        named |= names
        shared = any(name in answers.get(name, ()) for name in names)
        if len(names) > 2 or (shared and channel):
            links = (
                f"{n} answers as {listed(answers[n])}" for n in sorted(names) if answers.get(n)
            )
            yield found("crossed", names, f"are crossed{{}}: {'; '.join(links)}"), channel
        else:
            # Two contacts in series both follow either section if only one channel's are swapped.
            partly = shared or () in map(answers.get, names)
            unknown = _ONE if partly else _BOTH if kind == "output" else ""
            yield found("swapped", names, "are swapped{}"), channel or unknown
    dead = [
        n for n, each in working.items() if not each.answered and not each.how and n not in named
    ]
    if len(dead) == 2 and not channel:
        words = "are swapped{}, or else neither works"
        yield found("swapped", dead, words), _ONE
        dead = []
    for name in dead:
        words = "sees no wheel{}" if kind == "head" else "does nothing{}"
        yield found("dead", [name], words, _TRACE), channel
    for each in responses:
        if each.how == BACKWARDS:
            mend = "Turn it round, or say `reversed` the other way in the site."
            yield (
                found("reversed", [each.worked], "is mounted the wrong way round{}", mend),
                channel,
            )
        elif each.how == IRREGULAR:
            mend = "Pass the wheel right across, steadily. If it stays so, one system is faulty."
            yield found("irregular", [each.worked], "does not count a whole wheel{}", mend), channel
        elif each.how == STUCK:
            yield found("stuck", [each.worked], "is not at rest{}", _TRACE), channel
        elif each.how == SILENT and kind != "head":
            mend = "Run `trackproof doctor` on that channel."
            yield found("silent", [each.worked], "is on a silent board{}", mend), channel


def _groups(answers: dict[str, tuple[str, ...]]) -> list[set[str]]:
    """The sets of things that answer for each other."""
    groups: list[set[str]] = []
    for name, answered in answers.items():
        if len(group := {name, *answered}) > 1:
            group = group.union(*(other for other in groups if other & group))
            groups = [*(other for other in groups if not other & group), group]
    return groups


def _silent_heads(
    design: Design, seen: dict[tuple[str, str], list[Response]]
) -> Iterator[tuple[_Finding, str]]:
    """A decoder answers only to its own identity, so swapped cables silence both heads."""
    silent: dict[str, str] = defaultdict(str)
    for letter in CHANNELS:
        for response in seen.get(("head", letter), ()):
            silent[response.worked] += letter * (response.how == SILENT)
    decoders = design.units[0].wiring.heads
    for channels in dict.fromkeys(filter(None, silent.values())):
        names = tuple(sorted(n for n, its in silent.items() if its == channels and n in decoders))
        channel = CHANNELS.index(channels[0])
        lines = {decoders[name][channel].line for name in names}
        check = "`trackproof doctor` tells which head answers on each port."
        if len(names) == len(lines) == 2:
            words = f"{listed(names)} are swapped{{}}: their cables are in each other's ports"
            words += ", or else both are cut off"
            yield _Finding("cables_swapped", names, words, f"Change them over. {check}"), channels
        elif len(lines) > 1:
            words = f"{listed(names)} are silent{{}}: their cables are swapped, or cut off"
            yield _Finding("heads_silent", names, words, check), channels
        elif names:
            words = f"{listed(names)} {'are' if names[1:] else 'is'} silent{{}}"
            yield _Finding("heads_silent", names, words, f"Check the cable. {check}"), channels
