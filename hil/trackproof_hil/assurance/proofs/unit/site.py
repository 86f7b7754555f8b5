"""The explored site: a plain line, with timings stretched to a few steps each.

An evaluator never reads the cycle time, so it can be run once in a step. The longest step in which
a vote can cross the link and still count is a little under 0.5 s. The oracle takes its times from
here and from the manual, never from the image or the firmware.
"""

from __future__ import annotations

from functools import cache
from pathlib import Path

from trackproof.channel.image import Image
from trackproof_profiles.design import read_design
from trackproof_profiles.files.document import Document

STEP_MS = 400
# These are in steps.
RENEW_AGE = 1  # The reaction time, less the watchdog and the relay's drop.
TIMEOUT = 2
CLEAR_DELAY = 3
LONG_OUTAGE = 5  # From one sample to the next.
QUIET = 3  # The first whole step after the second that a reset must wait.
VOTE_LIFE = 2

SECOND_PERSON_MS = 30_000
_WATCHDOG_MS = 500
_DROP_MS = 20

CHANNELS = ("A", "B")
SECTIONS = ("AT", "BT", "ST")  # The last, if there is one, supervises the others.
HEADS = ("H1", "H2", "H3")
JOINTS = ("J1", "J2", "J3")
REVERSED_HEAD = 1

_SITE = f"""
format = 1
name = "Proof"
line_speed_kmh = 144
tracks.line.length_m = 100

[timing]
reaction_s = {(RENEW_AGE * STEP_MS + _WATCHDOG_MS + _DROP_MS) / 1000}
output_watchdog_s = {_WATCHDOG_MS / 1000}
link_timeout_s = {TIMEOUT * STEP_MS / 1000}
heal_within_s = {(LONG_OUTAGE - TIMEOUT) * STEP_MS / 1000}
discrepancy_s = 1.7  # The least that the site check allows.
"""
_SECTION_M = 16  # An axle at line speed takes one step to cross it.


@cache
def compile_image(
    sections: int, circuits: bool, supervised: bool = False, touches: int = 0, inside: bool = True
) -> Image:
    lines = [_SITE]
    for index in range(sections + 1):
        lines.append(f"[joints.{JOINTS[index]}]" if circuits else f"[heads.{HEADS[index]}]")
        lines.append(f'at = "line@{(index + 1) * _SECTION_M}"')
        if index == REVERSED_HEAD and not circuits:
            lines.append("reversed = true")
            lines.append(f"forgive_touches = {touches}")
    for index in range(sections + supervised):
        lines.append(f"[sections.{SECTIONS[index]}]")
        lines.append(f'at = "line@{(index % sections + 1) * _SECTION_M + 1}"')
        lines.append(f"clear_delay_s = {CLEAR_DELAY * STEP_MS / 1000}")
        lines.append('type = "track_circuit"' if circuits else 'type = "axle_counter"')
        if not circuits:
            lines.append('resets = ["preparatory", "acknowledged", "conditional", "unconditional"]')
    if supervised:
        lines += [
            'bounds = ["H1", "H3"]',
            'supervises = ["AT", "BT"]',
            f"restored_from_inside = {str(inside).lower()}",
        ]
    design = read_design(Document(Path("proof.toml"), "\n".join(lines)))
    return Image(design.units[0].image)
