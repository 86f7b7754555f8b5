"""Builds the guards that sections ask for. A site with none never imports this."""

from __future__ import annotations

from trackproof.vital.axle_counter import AxleCounter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.channel.assembly import Assembly
    from trackproof.vital.guard import Guard
    from trackproof.vital.section import Section


def build_guards(parts: Assembly) -> list[Guard]:
    """In the order in which they must advance, since each may use what those before decide."""
    counted = {
        index: (section, section.detector)
        for index, section in enumerate(parts.evaluator.sections)
        if isinstance(section.detector, AxleCounter)
    }
    guards = _head_controls(parts, counted) + _sweep_controls(parts, counted)
    return guards + _sticks(parts) + _supervisions(parts, counted)


def _sweep_controls(
    parts: Assembly, counted: dict[int, tuple[Section, AxleCounter]]
) -> list[Guard]:
    rows = parts.image.rows("sweeps")
    guards: list[Guard] = []
    for index in sorted({row[0] for row in rows}):
        from trackproof.vital.sweep_control import SweepControl

        section, counter = counted[index]
        own = [row for row in rows if row[0] == index]
        permitted = [parts.heads[row[1]] for row in own]
        barred = [head for head, _ in counter.bounds if head not in permitted]
        guards.append(SweepControl(section, counter, (own[0][2], own[0][3]), barred))
    return guards


def _head_controls(parts: Assembly, counted: dict[int, tuple[Section, AxleCounter]]) -> list[Guard]:
    guards: list[Guard] = []
    for head, limit, one, other in parts.image.rows("head_controls"):
        from trackproof.vital.head_control import HeadControl

        bounded = [counted[row[0]] for row in parts.image.rows("bounds") if row[1] == head]
        beside = [counted[one], counted[other]]
        guards.append(HeadControl(parts.heads[head], limit, beside, bounded))
    return guards


def _supervisions(parts: Assembly, counted: dict[int, tuple[Section, AxleCounter]]) -> list[Guard]:
    rows, bounds = parts.image.rows("supervisions"), parts.image.rows("bounds")
    if not rows:
        return []
    from trackproof.vital.supervision import Inner, Supervision, Ward

    numbers = sorted({number for row in rows for number in row[:2]})
    wards = {number: Ward(*counted[number]) for number in numbers}
    guards: list[Guard] = []
    for outer in sorted({row[0] for row in rows}):
        own = [row for row in rows if row[0] == outer]
        inner = [Inner(wards[row[1]], row[3] == 1) for row in own]
        listed = {row[1] for row in own}
        inner_heads = {row[1] for row in bounds if row[0] in listed}
        inner_heads -= {row[1] for row in bounds if row[0] == outer}
        unlisted = {row[0] for row in bounds if row[1] in inner_heads} - listed
        beside = [counted[number] for number in sorted(unlisted)]
        guards.append(Supervision(wards[outer], inner, beside, all(row[2] for row in own)))
    return guards + [wards[number] for number in numbers]


def _sticks(parts: Assembly) -> list[Guard]:
    contacts, ahead = parts.own_inputs("stick_contacts"), parts.image.rows("stick_sections")
    guards: list[Guard] = []
    for index in sorted({row[0] for row in contacts} | {row[0] for row in ahead}):
        from trackproof.vital.stick import Stick

        inputs = [(board, bit) for section, board, bit in contacts if section == index]
        beyond = [parts.detectors[row[1]] for row in ahead if row[0] == index]
        guards.append(Stick(parts.evaluator.sections[index], inputs, beyond))
    return guards
