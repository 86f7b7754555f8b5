"""What an on-board unit's reading means. Lengths are millimetres.

A place is a track and a chainage: one distance that runs through the whole site, as kilometre
posts do. Parallel tracks have the same chainages, and are told apart by a bit for each track.

    flags       values
    STABLED     none
    LOCATED     the least and the greatest chainage of the train, and two words of its tracks
    RESTARTED   0, 0, the distance run since it restarted, 0. If it has given up its place
                instead, the distance is the greatest that a reading holds.
    ROUGH       the least and the greatest chainage of a GNSS fix, the distance run since it was
                keyed in, and the farthest that an axle can be from that fix
    none        0, 0, the distance run since it was keyed in, 0

An event is a loss of integrity, or of its place.
"""

from __future__ import annotations

STABLED = 1  # It is keyed out: on no train, or on one that is off the rails.
LOCATED = 2
WHOLE = 4  # The integrity contact is closed.
RESTARTED = 16
ROUGH = 32
# These two are only for people.
SLIPPING = 64  # The wheel and the radar disagree.
SUSPECT = 128  # The last transponder was not where the map has it.

WORD_BITS = 30
TRACK_BITS = 2 * WORD_BITS  # Tracks are numbered by chainage, so those that share a bit lie apart.


def track_bit(track: int) -> int:
    return 1 << track % TRACK_BITS
