"""Every output and lamp must follow its own section and no other, and power loss must open all.

A section is changed alone by blocking it, since a wheel would change its neighbours too.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from trackproof.vital import codes
from trackproof_hil.commission import moves
from trackproof_hil.commission.model import CannotError, Probe, Response
from trackproof_hil.commission.sitting import (
    ALONE,
    BOOT_S,
    FailedError,
    Script,
    Sitting,
    Trial,
    listed,
    together,
)
from trackproof_profiles.wiring.model import CHANNELS

TRIES = 5
UNSTEADY = "other sections kept changing meanwhile"
_FEEDBACK = {"read_back": "read-back", "interlocking": "interlocking relay"}

_Reading = dict[tuple[str, str], frozenset[str]]  # What is on, by kind and channel.


class _Drop(NamedTuple):
    before: _Reading
    after: _Reading
    steady: bool  # The section was clear throughout the first reading, and it alone then fell.

    def responses(self, section: str, sitting: Sitting) -> list[Response]:
        fell = {key: on - self.after[key] for key, on in self.before.items()}
        return [
            Response(kind, section, channel, tuple(sorted(names)))
            for (kind, channel), names in fell.items()
            if names or kind != "interlocking" or section in sitting.wiring.interlocking
        ]


def contacts(trial: Trial) -> frozenset[str]:
    words = "At the interlocking, which sections' contacts are closed?"
    return trial.read(Probe(words, "contact", tuple(trial.sitting.site.sections)))


def _read(trial: Trial, poles: bool) -> _Reading:
    """The consoles go first, since a person may take long enough for the unit to step in."""
    sitting = trial.sitting
    reading = {
        (kind, letter): frozenset(n for (its, n), up in said.inputs.items() if up and its == kind)
        for kind in _FEEDBACK
        for letter, said in zip(CHANNELS, sitting.said, strict=True)
    }
    reading["output", ""] = contacts(trial)
    for letter in CHANNELS if poles else "":
        words = f"With a meter across channel {letter}'s contact in each circuit, which are closed?"
        with suppress(CannotError):
            probe = Probe(words, "pole", tuple(sitting.site.sections), letter)
            reading["output", letter] = trial.read(probe)
    return reading


def _read_back(sitting: Sitting, section: str) -> Callable[[], bool]:
    """Whether the unit's own inputs have caught up, for this section and any that just changed."""

    def agree(name: str) -> bool:
        kinds = _FEEDBACK if name in sitting.wiring.interlocking else ["read_back"]
        return all(sitting.reads(kind, name, sitting.states[name] == "clear") for kind in kinds)

    def caught_up() -> bool:
        since_s = sitting.now_s - sitting.settle_s
        lately = (name for name, at_s in sitting.changed_s.items() if at_s > since_s)
        return agree(section) and all(sitting.states[n] == "clear" or agree(n) for n in lately)

    return caught_up


def _clear_now(sitting: Sitting) -> set[str]:
    return {name for name, state in sitting.states.items() if state == "clear"}


def _drop(trial: Trial, section: str, attempt: int, within_s: float, poles: bool) -> Script[_Drop]:
    sitting = trial.sitting
    yield from moves.despite_inputs(trial, section, moves.make_clear(trial, section))
    yield from sitting.until(_read_back(sitting, section), within_s)
    clear = _clear_now(sitting)
    before = _read(trial, poles)
    stayed = sitting.shows(section, "clear")
    if stayed:
        yield from _hold(trial, section, attempt)
        yield from sitting.until(_read_back(sitting, section), within_s)
    after = _read(trial, poles and stayed) if stayed else {key: frozenset[str]() for key in before}
    drop = _Drop(before, {key: after.get(key, on) for key, on in before.items()}, stayed)
    if not stayed:
        return drop._replace(after=dict.fromkeys(before, frozenset(clear - {section})))
    drop = drop._replace(steady=clear - _clear_now(sitting) == {section})
    yield from moves.put_back(trial)
    return drop


def _hold(trial: Trial, section: str, attempt: int) -> Script[None]:
    """A tester that can't block uses a wheel or a shunt, and may then need another try."""
    sitting = trial.sitting
    with suppress(CannotError):
        return (yield from moves.block(trial, section))
    if heads := sitting.heads_of(section):
        head = heads[attempt // 2 % len(heads)]
        yield from moves.despite_inputs(trial, section, moves.wheel(trial, section, head, True))
        return
    moves.shunt(trial, sitting.places.own_place(section), True)
    within_s = sitting.patience_s + sitting.lag_s(section)
    yield from sitting.until(lambda: sitting.states[section] != "clear", within_s)


def output(trial: Trial) -> Script[None]:
    sitting, (name,) = trial.sitting, trial.test.subject
    yield from moves.despite_inputs(trial, name, moves.make_clear(trial, name))
    yield ALONE
    patience_s = sitting.patience_s + sitting.site.timing.discrepancy_ms / 1000
    responses: list[Response] = []
    tracing = False
    for attempt in range(TRIES):
        # A unit that reads its outputs back soon stops a wrong one, so tracing it can't wait.
        drop = yield from _drop(
            trial, name, attempt, sitting.settle_s if tracing else patience_s, tracing
        )
        found = drop.responses(name, sitting)
        right = all(each.answered == (name,) for each in found)
        if drop.steady and (right or tracing):
            responses = responses if right and responses else found
            break
        if drop.steady or (not sitting.shows(name, "clear") and _stopped(sitting, name)):
            responses, tracing = found, True
    if not responses:
        raise CannotError(UNSTEADY)
    trial.responses += responses
    for response in sorted(responses, key=lambda each: (each.kind != "output", each.channel)):
        _judge(trial, response)


def _stopped(sitting: Sitting, section: str) -> bool:
    """Whether the unit has found the output wrong by itself."""
    return sitting.shown(section).reason in (
        *(codes.OUTPUT_DEAD, codes.OUTPUT_WELDED, codes.WAS_WELDED),
        *(codes.INTERLOCKING_DEAD, codes.FALSE_FEED, codes.WAS_FALSELY_FED),
    )


def _judge(trial: Trial, response: Response) -> None:
    name, thing = response.worked, _FEEDBACK.get(response.kind, "contact")
    where = (
        f"In channel {response.channel}, the" if response.channel else "At the interlocking, the"
    )
    found = f"what follows it is the {thing} of {listed(response.answered)}"
    found = found if response.answered else f"no {thing} follows it"
    found += f" in channel {response.channel}" if response.channel else ""
    wanted = f"{where} {thing} of {name} follows it, and no other"
    trial.check(response.answered == (name,), wanted, found)


def power(trial: Trial) -> Script[None]:
    sitting = trial.sitting
    yield ALONE
    yield from _clear_many(trial)
    yield from sitting.pause(sitting.settle_s)
    clear, closed = _clear_now(sitting), contacts(trial)
    if not closed:
        raise CannotError("no contact could be closed, so none could be seen to open")
    moves.switch(trial, "power", "", False)
    yield from sitting.pause(sitting.site.timing.reaction_ms / 1000)
    still = contacts(trial)
    wanted = f"Every contact is open, where {len(closed)} had been closed"
    trial.check(not still, wanted, f"that of {listed(sorted(still))} is closed with the power off")
    if not (yield from sitting.until(lambda: not any(s.sections for s in sitting.said), 30)):
        raise CannotError("a channel still speaks, so its power was not cut")
    moves.switch(trial, "power", "", True)
    started = yield from moves.started(sitting, BOOT_S)
    trial.check(started, "Both channels start again", f"they have not after {BOOT_S} s")

    circuits = [
        name for name in sitting.site.sections if name in clear and not sitting.counts_axles(name)
    ]
    counters = list(filter(sitting.counts_axles, sitting.site.sections))
    for name in circuits:
        yield from trial.expect_clear(name)
    if counters:
        delay_ms = max(sitting.site.sections[name].clear_delay_ms for name in counters)
        yield from sitting.pause(delay_ms / 1000 + sitting.settle_s)
        safe = ("disturbed", "failed", "blocked")
        trusted = "; ".join(sitting.describe(n) for n in counters if sitting.states[n] not in safe)
        trial.check(not trusted, "Every axle counter section needs a reset", trusted)


def _clear_many(trial: Trial) -> Script[None]:
    """A test wheel upsets the neighbours, so not all that need one can be clear at once."""
    sitting = trial.sitting

    def attempt(section: str) -> Script[None]:
        with suppress(CannotError, FailedError):
            yield from moves.make_clear(aside, section)

    aside = Trial(sitting, trial.test)  # What can't be cleared is for its own tests to report.
    direct, apart, taken = list[str](), list[str](), set[str]()
    for name, section in sitting.site.sections.items():
        if sitting.states[name] == "blocked" or moves.faulty_inputs(sitting, name):
            continue
        if "unconditional" in section.resets:
            direct.append(name)
        elif sitting.states[name] == "clear":
            taken |= sitting.near[name]
    for name in sitting.site.sections:
        sound = sitting.states[name] != "blocked" and not moves.faulty_inputs(sitting, name)
        if sound and name not in taken and name not in direct and len(apart) < sitting.tester.hands:
            apart.append(name)
            taken |= sitting.near[name]
    yield from together(map(attempt, apart))
    yield from together(map(attempt, direct))
    trial.lines += [line for line in aside.lines if line.held is None]
    trial.to_undo |= aside.to_undo
