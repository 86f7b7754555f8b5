"""One run of `trackproof doctor`: the computer, the state folder, and then every line at once."""

from __future__ import annotations

import os
import platform
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations
from pathlib import Path

from trackproof.link.mac import Key
from trackproof.link.messages import LINK_KEY
from trackproof.service import locks
from trackproof.service.folder import StateFolder
from trackproof.tools.doctor import storage
from trackproof.tools.doctor.computer import Computer, as_owner_of, check_real_time, may, user_name
from trackproof.tools.doctor.findings import Subject
from trackproof.tools.doctor.lines import LineCheck, Setting
from trackproof.tools.doctor.network import NetworkCheck
from trackproof.tools.doctor.voices import check_keys
from trackproof_profiles.design import Design
from trackproof_profiles.wiring.model import CHANNELS, LOCAL, NETWORKS, PHANTOM, SERIAL, Line
from trackproof_profiles.wiring.port_file import port_entries

_AT_ONCE_MAX = 16


def visit(
    design: Design, folder: StateFolder, channels: Sequence[int], root: Path = Path("/")
) -> list[Subject]:
    """`root` is where /proc, /sys, /run and /etc are."""
    (unit,) = design.units
    lines = [line for line in unit.wiring.lines() if line.channel in channels]
    lines.sort(key=lambda line: line.channel)
    computer = Computer((line.address for line in lines if line.kind == SERIAL), root)
    interrupted = threading.Event()

    def keep_off(channel: int) -> str:
        return "it was interrupted" if interrupted.is_set() else _why_keep_off(folder, channel)

    with as_owner_of(folder.root):
        host = Subject("computer", f"{platform.node()}, as user {user_name()}")
        check_real_time(host, computer, _processes(folder, channels))
        state = Subject("state folder", str(folder.path))
        storage.check_folder(state, folder, computer, unit.image)
        _check_sockets(state, [line for line in lines if line.kind == LOCAL])
        secrets = storage.secrets(folder)
        check_keys(state, unit, secrets)
        key = Key(secrets[LINK_KEY]) if secrets else None
        setting = Setting(unit.wiring, design.site.timing, computer, key, keep_off)
        wired = (line for line in lines if line.kind not in (LOCAL, PHANTOM, *NETWORKS))
        checks = [LineCheck(line, setting) for line in wired]
        entries = port_entries(unit.wiring)
        far = [
            NetworkCheck(unit, line, entries[line.name], secrets, keep_off)
            for line in lines
            if line.kind in NETWORKS
        ]
        with ThreadPoolExecutor(_AT_ONCE_MAX) as pool:
            try:
                list(pool.map(LineCheck.look, checks))
                _find_shared_hosts(checks)
                list(pool.map(LineCheck.talk, checks))
                list(pool.map(NetworkCheck.run, far))
            finally:
                interrupted.set()
    near = (subject for check in checks for subject in check.subjects)
    return [host, state, *near, *(check.subject for check in far)]


def _why_keep_off(folder: StateFolder, channel: int) -> str:
    letter = CHANNELS[channel]
    try:
        running = locks.holder(folder, channel) is not None
    except NotADirectoryError:
        running = False
    except OSError:
        return f"channel {letter} may be running: its lock can't be read without sudo"
    return f"channel {letter} is running, so nothing is sent on its lines" if running else ""


def _processes(folder: StateFolder, channels: Sequence[int]) -> dict[str, int]:
    try:
        found = {CHANNELS[channel]: locks.holder(folder, channel) for channel in channels}
    except OSError:
        return {}
    return {letter: process for letter, process in found.items() if process}


def _check_sockets(subject: Subject, lines: Sequence[Line]) -> None:
    """Those that the wiring puts outside the state folder."""
    places = {os.path.dirname(line.address) for line in lines if os.path.isabs(line.address)}
    for place in sorted(places):
        if not (os.path.isdir(place) and may(place, os.W_OK | os.X_OK)):
            text = f"{user_name()} can't make a socket in {place}"
            subject.problem("sockets", text, "Make that folder, or leave the socket's path out.")


def _find_shared_hosts(checks: Sequence[LineCheck]) -> None:
    """The wiring's reader refuses two names for one device, but looks up no host."""
    for one, other in combinations((check for check in checks if check.peers), 2):
        for host, number in sorted(one.peers & other.peers)[:1]:
            text = f"it is the same as {one.port.name}: both are {host}, port {number}"
            other.port.problem("shared", text, "Give each channel equipment of its own.")
            one.why_not = other.why_not = "its host has two names in the wiring"
