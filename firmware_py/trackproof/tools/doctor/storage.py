"""The state folder: it must take writes, keep them through a power cut, and keep its keys."""

from __future__ import annotations

import os
import re
import shlex
import stat
from pathlib import Path
from typing import NamedTuple

from trackproof.service import ServiceError, versions
from trackproof.service.folder import StateFolder
from trackproof.service.keys import checked_keys, checked_secrets
from trackproof.tools.doctor.computer import Computer, may, user_name
from trackproof.tools.doctor.findings import Subject

_IN_MEMORY = ("tmpfs", "ramfs", "devtmpfs", "rootfs")
_OVERLAYS = ("overlay", "aufs", "fuse.fuse-overlayfs", "fuse.unionfs")
_NO_LINKS = ("vfat", "msdos", "exfat")
_REMOTE = ("nfs", "nfs4", "cifs", "smb3", "fuse.sshfs")
_FREE_LEAST = 1_000_000
_MOVE = "Mount a partition of its own there, such as ext4, or give another folder with --state."


class Mount(NamedTuple):
    point: Path
    kind: str
    source: str
    read_only: bool


def find_mount(table: str, path: Path) -> Mount | None:
    """From /proc/self/mountinfo. A mount hides the earlier ones at or below its own point."""
    found = None
    for row in table.splitlines():
        ours, _, theirs = (part.split(" ") for part in row.partition(" - "))
        if len(ours) < 6 or len(theirs) < 3:
            continue
        point = Path(re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), ours[4]))
        if not path.is_relative_to(point):
            continue
        options = f"{ours[5]},{theirs[2]}".split(",")
        # The root may be listed after what is mounted on it, if it was moved into place.
        if not found or point != Path("/") or found.point == point:
            found = Mount(point, theirs[0], theirs[1], "ro" in options)
    return found


def check_folder(subject: Subject, folder: StateFolder, computer: Computer, image: bytes) -> None:
    path = Path(os.path.realpath(folder.path))
    nearest = next(each for each in (path, *path.parents) if os.path.exists(each))
    _check_mount(subject, computer, path)
    if not os.path.isdir(nearest):
        subject.problem("writable", f"{nearest} is not a folder", "Give another with --state.")
        return
    _check_writable(subject, path, nearest)
    if nearest != path:
        subject.unchecked("private", "the folder isn't there yet; the first run makes it")
        return
    if not may(path, os.X_OK):
        subject.unchecked("private", "what is in it can't be seen", "Run this command with sudo.")
        return
    _check_private(subject, folder)
    _check_installed(subject, folder, image)


def secrets(folder: StateFolder) -> dict[int, bytes]:
    """Empty if they can't be had."""
    try:
        return checked_secrets(folder.keys)
    except (ServiceError, OSError):
        return {}


def _check_mount(subject: Subject, computer: Computer, path: Path) -> None:
    mount = find_mount(computer.read("proc/self/mountinfo") or "", path)
    if not mount:
        subject.unchecked("lasting", "there is no mount table to tell whether it is volatile")
        return
    where = f"{mount.kind} at {mount.point}"
    forgets = "so blocks, welds and latches may be forgotten at a restart"
    if mount.kind in _IN_MEMORY or re.match(r"/dev/z?ram\d", mount.source):
        subject.problem("lasting", f"it is in memory ({where}), {forgets}", _MOVE)
    elif mount.kind in _OVERLAYS:
        subject.problem("lasting", f"it is on an {where}, {forgets}", _MOVE)
    elif mount.read_only:
        mend = "Mount it read-write. If it turned read-only by itself, replace the card."
        subject.problem("lasting", f"it is on a read-only {where}", mend)
    elif mount.kind in _NO_LINKS:
        subject.problem("lasting", f"it is on {where}, which has no links or rights", _MOVE)
    elif mount.kind in _REMOTE:
        subject.warning("lasting", f"it is on {where}, so the unit needs that server", _MOVE)
    else:
        subject.ok("lasting", f"on {where}")


def _check_writable(subject: Subject, path: Path, nearest: Path) -> None:
    user, owner = user_name(), user_name(nearest.stat().st_uid)
    if not may(nearest, os.W_OK | os.X_OK):
        mend = f"sudo install -d -m 750 -o {shlex.quote(user)} {shlex.quote(str(path))}"
        if nearest == path and owner not in (user, "root"):
            mend = f"If the unit runs as {owner}, run this command with sudo."
        subject.problem("writable", f"{user} can't write in {nearest}", mend)
        return
    space = os.statvfs(nearest)
    free = space.f_bavail * space.f_frsize
    if free < _FREE_LEAST:
        subject.problem("writable", f"only {free // 1000} kB are free", "Make room on that disk.")
    else:
        subject.ok("writable", f"{user} can {'write in' if nearest == path else 'make'} it")


def _check_private(subject: Subject, folder: StateFolder) -> None:
    mode = folder.path.stat().st_mode
    private = not mode & (stat.S_IWGRP | stat.S_IRWXO)
    mend = f"chmod 750 {shlex.quote(str(folder.path))}"
    if mode & stat.S_IWOTH:
        subject.problem("private", "anyone can replace the image and the keys", mend)
    elif not private:
        subject.warning("private", f"it is open to other users (mode {mode & 0o777:o})", mend)
    if os.path.exists(folder.keys) and folder.keys.stat().st_mode & 0o077:
        mend = f"chmod 600 {shlex.quote(str(folder.keys))}"
        subject.problem("private", "other users have rights to the keys", mend)
    elif private:
        subject.ok("private", "private")


def _check_installed(subject: Subject, folder: StateFolder, image: bytes) -> None:
    try:
        if folder.installed() or os.path.lexists(folder.keys):
            checked_keys(folder.keys)
        version = versions.installed(folder) if folder.installed() else None
    except ServiceError as error:
        mend = "Restore it from a backup with `trackproof restore`, or install again."
        subject.problem("installed", str(error), mend)
    except OSError as error:
        text = f"{error.filename} can't be read: {error.strerror}"
        subject.unchecked("installed", text, "Run this command with sudo.")
    else:
        if version and version.sealed != image:
            text = f"version {version.number} is installed, and these files make another image"
            how = folder.command("install", "SITE", "--wiring", "FILE")
            subject.warning("installed", text, f"`{how}` shows what differs.")
        elif version:
            subject.ok("installed", f"version {version.number} has this image")
