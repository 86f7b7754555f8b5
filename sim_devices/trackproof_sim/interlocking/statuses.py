"""What a unit says of a section or a detection point."""

from __future__ import annotations

from dataclasses import dataclass, field

from trackproof.link.sci import codes, words


@dataclass(frozen=True)
class Section:
    """A section's status. None is "not applicable"."""

    occupancy: str
    can_force: bool
    filling: int | None
    supply: str | None
    disturbance: str | None
    trigger: str | None
    text: str = field(repr=False)

    @classmethod
    def read(cls, values: tuple[int, ...]) -> Section:
        occupancy, can_force, filling, supply, disturbance, trigger = values
        return cls(
            words.OCCUPANCIES[occupancy],
            can_force == codes.YES,
            None if filling == codes.NO_FILLING else filling,
            words.SUPPLIES.get(supply),
            words.CAUSES.get(disturbance),
            words.TRIGGERS.get(trigger),
            words.payload(codes.STATUS, values),
        )

    @property
    def vacant(self) -> bool:
        return self.occupancy == "vacant"

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Point:
    """A detection point's status."""

    passing: str
    direction: str | None
    text: str = field(repr=False)

    @classmethod
    def read(cls, values: tuple[int, ...]) -> Point:
        text = words.payload(codes.TDP_STATUS, values)
        return cls(words.PASSINGS[values[0]], words.DIRECTIONS.get(values[1]), text)

    def __str__(self) -> str:
        return self.text
