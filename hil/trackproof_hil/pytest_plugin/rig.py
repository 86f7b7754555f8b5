"""What the `rig` fixture gives a test. Every name here without an underscore is public for good."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, ParamSpec

import pytest

from trackproof.explain import STATES
from trackproof_hil.pytest_plugin.referee import Referee
from trackproof_hil.pytest_plugin.script import Script, blank_scenario, caller
from trackproof_hil.pytest_plugin.state import shown_path, wiring_path
from trackproof_hil.rigs import T
from trackproof_hil.scenario import units
from trackproof_hil.scenario.reader import load_scenario
from trackproof_hil.scenario.step import DURATION_MAX_S
from trackproof_profiles.files.document import InputError, quoted, unknown
from trackproof_sim.scheduler import US_PER_S, microseconds

__tracebackhide__ = True  # A failure is shown at the user's line, and not in here.

P = ParamSpec("P")
File = str | os.PathLike[str]


def _plainly(method: Callable[P, T]) -> Callable[P, T]:
    """Bad input fails the test with its file, line and cause, and no traceback."""

    @functools.wraps(method)
    def guarded(*arguments: P.args, **keys: P.kwargs) -> T:
        try:
            return method(*arguments, **keys)
        except InputError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None

    return guarded


class Rig:
    """A unit on a railway. Every run is judged, and the test fails unless they all pass."""

    def __init__(self, referee: Referee) -> None:
        self._referee = referee

    @_plainly
    def start(
        self, site: File, *, wiring: File | None = None, seed: int = 0, known_limit: str = ""
    ) -> None:
        """Powers up a unit for that site, at time 0."""
        self._require_no_run()
        title = quoted(self._referee.item.name)[1:-1]
        keys = {"title": title, "seed": seed, "known_limit": known_limit}
        self._referee.start(blank_scenario(self._path(site), self._wiring(wiring), keys))

    @_plainly
    def finish(self) -> dict[str, Any]:
        """Ends the run and gives its result, as `--json` would. The test's end does so too."""
        return self._referee.finish(self._script()).as_json()

    @_plainly
    def run(
        self, scenario: File, *, wiring: File | None = None, seed: int | None = None
    ) -> dict[str, Any]:
        """Runs a scenario file and gives its result, as `--json` would."""
        self._require_no_run()
        if seed is not None and type(seed) is not int:
            raise caller().error(f"seed must be a whole number, not {seed!r}")
        try:
            loaded = load_scenario(self._path(scenario), self._wiring(wiring))
        except InputError as error:
            raise error if error.line else caller().error(str(error)) from None
        return self._referee.run_file(loaded, seed).as_json()

    @_plainly
    def do(self, step: str, /, **keys: Any) -> None:
        """Takes any step of a scenario file now, with the keys that it has there."""
        keys = _keys(step, keys)
        if unmet := self._script().perform(keys):
            raise AssertionError("; ".join(f"expected {c.wanted}, but {c.problem}" for c in unmet))

    def place(self, train: str, **keys: Any) -> None:
        self.do("place", train=train, **keys)

    def drive(self, train: str, **keys: Any) -> None:
        self.do("drive", train=train, **keys)

    def fault(self, kind: str, target: str, **keys: Any) -> None:
        self.do("fault", kind=kind, target=target, **keys)

    def reset(self, section: str, kind: str, **keys: Any) -> None:
        """It doesn't wait for the answer, which is checked when the run ends."""
        self.do("reset", section=section, kind=kind, **keys)

    def press(self, button: str, **keys: Any) -> None:
        """It doesn't wait for the button to be let go."""
        self.do("press", button=button, **keys)

    def turn(self, key: str, to: str) -> None:
        self.do("turn", key=key, to=to)

    def expect(self, **states: str | Sequence[str] | dict[str, str]) -> None:
        """As in `expect(clear="1AT")`, or `expect(aspects={"S1": "red"})`."""
        self.do("expect", **_listed(states))

    def interlocking(self, command: str, section: str | None = None, **keys: Any) -> None:
        """The interlocking sends it by SCI-TDS. Its answer is checked when the run ends."""
        named = {} if section is None else {"section": section}
        self.do("interlocking", command=command, **named, **keys)

    def expect_interlocking(self, *, within_s: float = 0, **beliefs: Any) -> float:
        """As in `expect_interlocking(vacant="1AT")`. It gives the seconds that it had to wait."""
        keys, began_s = _listed(beliefs), self.time_s
        if within_s:
            self._await("expect_interlocking", keys, within_s)
        else:
            self.do("expect_interlocking", **keys)
        return self.time_s - began_s

    @_plainly
    def wait(self, seconds: float) -> None:
        self._script().wait(_span_us("seconds", seconds))

    @_plainly
    def wait_for(self, section: str, state: str, *, within_s: float) -> float:
        """Waits until `expect` of that state would hold, and gives the seconds that it took."""
        self._script(section)
        if state not in (states := [*STATES.values(), "not_clear"]):
            raise caller().error(unknown("state", str(state), states))
        return self._await("expect", {state: [section]}, within_s)

    def wait_until(
        self, *, within_s: float, **states: str | Sequence[str] | dict[str, str]
    ) -> float:
        """Waits until `expect` with those keys would hold, and gives the seconds that it took."""
        return self._await("expect", _listed(states), within_s)

    @_plainly
    def shows(self, name: str) -> dict[str, str]:
        """What a person beside that piece of equipment would see of each of its parts."""
        script = self._script()
        devices = script.stage.world.plant.devices
        if not isinstance(name, str) or name not in devices:
            raise caller().error(unknown("equipment", str(name), devices))
        return script.call(lambda: dict(devices[name].shows))

    @_plainly
    def state(self, section: str, *, unit: str | None = None) -> str:
        """The strictest of its channels' states, at that end or else at any."""
        script = self._script(section)
        monitor, ends = script.stage.monitor, _ends(script, section, unit)
        if unit is None:
            return script.call(lambda: monitor.shown[section].state)
        return script.call(lambda: monitor.shown_at(ends[0], section).state)

    @_plainly
    def contact_closed(self, section: str, *, unit: str | None = None) -> bool:
        """What a relay interlocking sees, at that end or else at either."""
        script = self._script(section)
        ends = [script.stage.world.cabinets[end] for end in _ends(script, section, unit)]
        return script.call(lambda: any(end.circuits.closed(section) for end in ends))

    @_plainly
    def believed(self, section: str, *, unit: str | None = None) -> str:
        """What the interlocking has been told by SCI-TDS, as `expect_interlocking` names it."""
        script = self._script(section)
        played = map(script.stage.interlockings.by_unit.get, _ends(script, section, unit))
        told = [each for each in played if each and section in each.sections]
        if not told:
            whom = f"the interlocking of {unit}" if unit else "any interlocking"
            raise caller().error(f"{section} is not reported to {whom}")
        if len(told) > 1:
            raise caller().error(f'two are told of {section}; say which: unit="{told[0].log.unit}"')
        return script.call(lambda: told[0].sections[section].occupancy.replace(" ", "_"))

    @property
    @_plainly
    def time_s(self) -> float:
        """Since power-up."""
        return self._script().now_us() / US_PER_S

    def __repr__(self) -> str:
        return "rig"  # So that a failed assertion reads as it was written.

    @_plainly
    def _await(self, step: str, keys: dict[str, Any], within_s: float) -> float:
        script, began_s = self._script(), self.time_s
        if not script.wait(_span_us("within_s", within_s), script.trial(_keys(step, keys))):
            self.do(step, **keys)
        return self.time_s - began_s

    def _script(self, *sections: str) -> Script:
        """The run under way, which must have these sections."""
        script = self._referee.script
        if script is None:
            raise caller().error("no run is under way; begin one with rig.start(site)")
        if script.derailed:
            raise caller().error("the run can't go on after a derailment")
        known = script.stage.scenario.design.site.sections
        for section in sections:
            if not isinstance(section, str) or section not in known:
                raise caller().error(unknown("section", str(section), known))
        return script

    def _require_no_run(self) -> None:
        if self._referee.script:
            raise caller().error("a run is under way; end it first with rig.finish()")

    def _wiring(self, name: object) -> Path | None:
        return wiring_path(self._referee.item.config) if name is None else self._path(name)

    def _path(self, name: object) -> Path:
        """Relative to the file that names it, as in a scenario."""
        if not isinstance(name, str | os.PathLike):
            raise caller().error(f"expected the path of a file, not {name!r}")
        return shown_path(caller().path.absolute().parent / name)


def _ends(script: Script, section: str, unit: str | None) -> list[int]:
    design = script.stage.scenario.design
    if not (found := units.ends(design, section, unit)):
        having = [name for name in design.site.division.units_of[section] if name]
        raise caller().error(unknown(f"unit of {section}", str(unit), having))
    return found


def _keys(step: str, keys: dict[str, Any]) -> dict[str, Any]:
    """As a file would have them."""
    if "t" in keys or "do" in keys:
        raise caller().error('leave out "t" and "do": a step happens now, and is named first')
    lists = {key: list(each) for key, each in keys.items() if isinstance(each, tuple | range)}
    return {"do": step, **keys, **lists}


def _listed(states: dict[str, Any]) -> dict[str, Any]:
    """One name stands for a list of it."""
    names = {key for key, each in states.items() if isinstance(each, str)} - {"unit", "state"}
    return states | {key: [states[key]] for key in names}


def _span_us(name: str, seconds: object) -> int:
    if isinstance(seconds, int | float) and 0 <= seconds <= DURATION_MAX_S:
        return microseconds(seconds)
    raise caller().error(f"{name} must be a number from 0 to {DURATION_MAX_S}, not {seconds!r}")
