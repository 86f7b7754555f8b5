"""From a site, a wiring file and options, to what the simulator needs."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from trackproof.link.rasta import STANDARD_STATE
from trackproof.ports.key_file import decode_keys
from trackproof.ports.limited import SECRET_MAX, read_limited
from trackproof.service import ServiceError, start_state
from trackproof_profiles.design import Design, Unit
from trackproof_profiles.files.document import unknown
from trackproof_profiles.sci_tds.model import SciTds
from trackproof_sim.interlocking import Plan, plan_for

_NEEDED = {
    "interlocking_id": "--id",
    "rasta_id": "--unit-id",
    "interlocking": "--name",
    "name": "--unit-name",
}
# RaSTA's settings name themselves in its errors.
_SETTING = re.compile(r"\b(t_\w+_ms|n_sendmax|n_defer|mwa|\w+_code|own_id|peer_id|^versions)\b")
_RENAMED = {"own_id": "id", "peer_id": "unit_id", "versions": "rasta_version"}


class SetupError(Exception):
    pass


@dataclass(frozen=True)
class Setup:
    plan: Plan
    paths: list[tuple[str, str]]  # Our address, and the unit's.
    aliases: dict[str, str]  # A site's own names, each with its name in telegrams.


def read_id(option: str, text: str | None) -> int | None:
    if text is None:
        return None
    if not re.fullmatch(r"[0-9]{1,10}|0[xX][0-9a-fA-F]{1,8}", text):
        raise SetupError(f"{option} must be a number of up to 32 bits, like 97 or 0x61")
    return int(text, 10 if text.isdecimal() else 16)


def read_checksum(text: str | None) -> bytes | None:
    try:
        return None if text is None else bytes.fromhex(text.removeprefix("0x"))
    except ValueError:
        raise SetupError("--checksum must be pairs of hex digits") from None


def choose_unit(design: Design, name: str | None) -> Unit:
    units = {unit.name: unit for unit in design.units}
    speaking = [unit.name for unit in design.units if unit.sci_tds]
    where = design.document.path
    if not speaking:
        raise SetupError(f"{where}: it has no [sci_tds]; add that, or give options and no site")
    if name is not None and not design.site.division.divided:
        raise SetupError(f"{where}: it has no [units], so leave --unit out")
    if name is not None and name not in units:
        raise SetupError(f"{where}: {unknown('unit', name, units)}")
    if name is not None and design.wired not in (None, name):
        raise SetupError(f"the wiring file is for {design.wired}, and --unit names {name}")
    name = name or design.wired
    if name is None and len(speaking) > 1:
        raise SetupError(f"{where}: say which unit, with --unit: {', '.join(speaking)}")
    if name is not None and name not in speaking:
        raise SetupError(f"{where}: {name} has no [sci_tds]; these do: {', '.join(speaking)}")
    return units[name or speaking[0]]


def make_setup(
    unit: Unit | None,
    paths: list[str],
    keys: Path | None,
    agreed: dict[str, Any],
    planned: dict[str, Any],
) -> Setup:
    """`agreed` overrides fields of `SciTds`, and `planned` those of `Plan`, unless it is None."""
    agreed = {key: value for key, value in agreed.items() if value is not None}
    planned = {key: value for key, value in planned.items() if value is not None}
    if unit and unit.sci_tds:
        tds = replace(unit.sci_tds, **agreed)
    elif missing := [option for key, option in _NEEDED.items() if key not in agreed]:
        raise SetupError(f"give a SITE, or else {', '.join(missing)}" + ", --path" * (not paths))
    else:
        tds, planned = SciTds(sections={}, **agreed), {"checksum": None, **planned}
    if "mwa" not in agreed and "n_sendmax" in agreed:
        tds = replace(tds, mwa=max(1, min(tds.mwa, tds.n_sendmax // 2)))
    ends = _paths(paths, unit)
    state = _start_state(keys) if keys else None
    try:
        plan = plan_for(tds, state, len(ends), **planned)
    except ValueError as error:
        raise SetupError(_SETTING.sub(_as_option, str(error))) from None
    return Setup(plan, ends, tds.detection_points | tds.sections)


def _as_option(found: re.Match[str]) -> str:
    return "--" + _RENAMED.get(found[0], found[0]).replace("_", "-")


def _paths(given: list[str], unit: Unit | None) -> list[tuple[str, str]]:
    example = "as in --path 9998=8888"
    if len(given) > 2:
        raise SetupError("RaSTA has one path or two, so give --path at most twice")
    if not all(each.count("=") == 1 for each in given):
        raise SetupError(f"--path takes our address, `=`, and the unit's, {example}")
    if given:
        return [(ours, theirs) for ours, _, theirs in (each.partition("=") for each in given)]
    if unit and (lines := [line for line in unit.wiring.paths if line.address]):
        return [(line.address, line.listen) for line in lines]
    raise SetupError(f"say where the unit is, {example}" + ", or with --wiring" * bool(unit))


def _start_state(path: Path) -> bytes:
    """No error quotes the file."""
    try:
        data = read_limited(path, SECRET_MAX)
        if b"trackproof-keys" not in data[:20]:
            return start_state.parse_start_state(data.decode(errors="replace"), str(path))
        state = decode_keys(data, path).get(start_state.NUMBER, STANDARD_STATE)
    except OSError as error:
        raise SetupError(f"{path}: can't be read: {error.strerror}") from None
    except (ValueError, ServiceError) as error:
        raise SetupError(str(error)) from None
    if len(state) != len(STANDARD_STATE):
        raise SetupError(f"{path}: key {start_state.NUMBER}, the start state, must have 16 bytes")
    return state
