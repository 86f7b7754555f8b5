"""What a layout file says, in the same terms whatever its format. Tracks are still uncut."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from trackproof_profiles.importers.notes import ASSUMED, LEFT_OUT, Note, metres, shown
from trackproof_profiles.site.model import UM_PER_M

MILLIMETRE_UM = 1000
SLACK_UM = 10 * MILLIMETRE_UM  # Exporters round, so a position may be this far past an end.
BOTH_WAYS = ("start", "end")

# The order of things at one position. Switches stand toe to toe, with any detector between them.
FIRST, TOE_ABOVE, MARK, CROSSING, TOE_BELOW, LAST = range(6)


def to_um(length_m: float) -> int:
    """To the nearest millimetre."""
    return round(length_m * (UM_PER_M // MILLIMETRE_UM)) * MILLIMETRE_UM


class Spot(NamedTuple):
    track: str
    at_um: int
    rank: int = MARK
    serial: int = 0  # Tells apart two cuts at one position.


class Port(NamedTuple):
    """One face of a cut, or a track's own end."""

    cut: Spot
    side: str  # "end" for the track that ends at the cut, and "start" for the one that starts.


Path = tuple[Port, Port]


@dataclass
class Meeting:
    """Where tracks meet. The first path is the one that lies normal."""

    id: str
    paths: list[Path]
    normal_known: bool = False
    positions: dict[str, list[Path]] | None = None  # If the file groups the paths itself.


class Detector(NamedTuple):
    id: str
    spot: Spot
    type: str | None  # The type of section that it can bound, if the file says.
    where: str


class Sign(NamedTuple):
    """A signal, or with the kind "stop" a train stop."""

    id: str
    spot: Spot
    toward: str
    kind: str


class Road(NamedTuple):
    id: str
    spots: list[Spot]
    width_m: float | None
    passive: bool = False  # It gives road users no warning.


class Limit(NamedTuple):
    track: str
    from_um: int
    to_um: int
    towards: tuple[str, ...]
    speed_kmh: float
    general: bool = True  # False if it is for some trains only, and so caps nothing.


class Listed(NamedTuple):
    """A section that the file names."""

    name: str
    detectors: frozenset[str]
    buffers: frozenset[str]
    type: str | None
    resets: tuple[str, ...]
    where: str


@dataclass
class Survey:
    format: str
    lowest_limit_holds: bool = False  # Otherwise overlapping limits may be for different trains.
    lengths_um: dict[str, int] = field(default_factory=dict)
    meetings: list[Meeting] = field(default_factory=list)
    # Where track may lead somewhere unknown, and why. The site is left open there.
    doubts: dict[Port, str] = field(default_factory=dict)
    unsure: dict[str, str] = field(default_factory=dict)  # Tracks with a switch of unknown place.
    buffers: list[tuple[str, Spot]] = field(default_factory=list)
    detectors: list[Detector] = field(default_factory=list)
    signs: list[Sign] = field(default_factory=list)
    roads: list[Road] = field(default_factory=list)
    limits: list[Limit] = field(default_factory=list)
    listed: list[Listed] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    _cuts: int = 0

    def end(self, track: str, side: str) -> Port:
        if side == "start":
            return Port(Spot(track, 0, FIRST), side)
        return Port(Spot(track, self.lengths_um[track], LAST), side)

    def end_at(self, spot: Spot) -> Port | None:
        ends = (self.end(spot.track, side) for side in BOTH_WAYS)
        return next((end for end in ends if end.cut.at_um == spot.at_um), None)

    def cut(self, spot: Spot, rank: int = CROSSING) -> Path:
        """The faces of a new cut: that of the track below it, then that of the track above."""
        self._cuts += 1
        cut = Spot(spot.track, spot.at_um, rank, self._cuts)
        return Port(cut, "end"), Port(cut, "start")

    def spot(self, what: str, id: str, where: str, track: str, at_m: float | None) -> Spot | None:
        """None, with a note, if that is nowhere on the layout."""
        length_um = self.lengths_um.get(track)
        if length_um is None:
            cause = f"there is no track {shown(track)}"
        elif at_m is None:
            cause = "it has no position"
        elif -SLACK_UM <= to_um(at_m) <= length_um + SLACK_UM:
            return Spot(track, min(max(to_um(at_m), 0), length_um))
        else:
            cause = f"it is {metres(to_um(at_m))} m along {shown(track)}"
            cause += f", which is {metres(length_um)} m long"
        self.leave_out(what, id, where, cause)
        return None

    def leave_out(self, what: str, id: str, where: str, cause: str) -> None:
        topic = what.replace(" ", "_")
        self.notes.append(Note(LEFT_OUT, topic, f"{what} {shown(id)}: {cause}", (id,), where))

    def assume(self, topic: str, what: str, id: str, where: str, assumed: str) -> None:
        self.notes.append(Note(ASSUMED, topic, f"{what} {shown(id)} {assumed}", (id,), where))

    def doubt(self, id: str, where: str, cause: str, ports: Iterable[Port]) -> None:
        """Leaves ends unjoined, so that no section can be laid over a way in that isn't known."""
        self.leave_out("connection", id, where, f"{cause}, so the track is left open there")
        self.doubts.update(dict.fromkeys(ports, id))
