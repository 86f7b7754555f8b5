"""The faults on offer where the physics is modelled, in plain words."""

from __future__ import annotations

from collections.abc import Iterator

from trackproof_hil.serve.offer import ALL, Offer
from trackproof_profiles.circuits.predictor import PREDICTOR
from trackproof_profiles.detection.loop_keys import PROXIMITY_LOOP
from trackproof_profiles.detection.treadle_keys import TREADLE
from trackproof_profiles.site.model import TRACK_CIRCUIT, Section


def _shared(kind: str, title: str, note: str, **keys: object) -> Offer:
    """It strikes what both channels have in common."""
    return Offer(kind, title, note, (), keys)


WEATHERS = (
    _shared("wet", "Rain", "The wettest that was designed for. Watch the levels fall, in Cards."),
    _shared("flooded", "Flood", "Wetter than any design. Circuits drop with no train."),
    _shared("dry", "Drought", "The levels rise, and a train must shunt harder."),
)
JOINT = (_shared("joint_failed", "Insulation failed", "Neither circuit may clear by the other."),)
ON_BOARD = (
    Offer("wheel_slip", "Wheel slip", "Its interval stretches, and holds more track.", ALL),
    Offer("wheel_slide", "Wheel slide", "The radar still covers the truth.", ALL),
    Offer("gnss_outage", "No GNSS", "A train holds more until it has read two transponders.", ALL),
    Offer("integrity_lost", "Train seems parted", "All that it touches needs a reset.", ALL),
    Offer("train_silent", "Radio lost", "All that it could have reached is held.", ALL),
)
TRANSPONDER = (
    Offer("transponder_missed", "Not read", "The interval grows until the next one.", ALL),
    Offer("transponder_misplaced", "Moved by 15 m", "Another still covers it.", ALL, {"by_m": 15}),
)
METER = (
    Offer("link_cut", "Line to its meter cut", "It fails at once, and heals when mended."),
    Offer("meter_stalled", "Meter stalled", "It answers, but its count of samples stands still."),
)
_RAILS = (
    _shared(
        "rail_film",
        "Leaves on the rails",
        "Only a high voltage breaks through. Run a train, and watch the judge.",
        film="leaf",
    ),
    _shared(
        "feed_drift",
        "Feed fades",
        "It loses nine tenths in two minutes. Watch its level, in Cards, until it drops.",
        percent=-90,
        over_s=120,
    ),
    _shared(
        "traction_current",
        "Traction current",
        "1,000 A return through its rails. It may drop, but must never clear under a train.",
        amps=1000,
    ),
)
_REVERSED = _shared("feed_reversed", "Feed reversed", "The receiver can tell, and stays down.")
_SHIFTED = (
    _shared("modulation_lost", "Modulation lost", "A bare carrier must not hold it up."),
    _shared("foreign_signal", "Foreign carrier", "A steady tone at its own frequency.", volts=1),
)
_BY_KIND = {
    "dc": (_REVERSED,),
    "ac": (_REVERSED,),
    "impulse": (_REVERSED,),
    "coded": (_shared("wrong_code", "Coder stuck", "A steady feed is no code.", code_per_min=0),),
    "audio": _SHIFTED,
    "overlay": _SHIFTED,
}
_PREDICTOR = (
    _shared("approach_broken", "Broken rail", "The crossing warns, and its health drops."),
    _shared("predictor_lead_open", "Track lead off", "The crossing warns, and its health drops."),
    _shared("approach_leak", "Ballast fouled", "At first it looks like a poor shunt."),
    _shared("approach_film", "Shunt lost", "Try it with a train coming: the warning is held."),
)
_LOOP = (
    _shared("loop_open", "Loop cut", "It reads as occupied, and heals when mended."),
    _shared("loop_shorted", "Loop shorted", "It reads as occupied, and heals when mended."),
    _shared("loop_drift", "Loop drifts", "It is never retuned, so it drops.", percent=2, over_s=20),
)
_ARM = (
    _shared("treadle_arm_broken", "Arm broken off", "It misses every wheel, and nothing can tell."),
    _shared("treadle_stuck", "Arm stuck down", "It sees a wheel that never leaves."),
)
_SENSORS = (
    Offer("treadle_sensor_dead", "One sensor dead", "Run a train over it.", keys={"system": 1}),
    Offer("treadle_stuck", "One sensor stuck", "It sees a wheel for ever.", keys={"system": 1}),
)


def of_section(section: Section) -> Iterator[Offer]:
    if section.type == TRACK_CIRCUIT and section.details:
        yield from (*_RAILS, *_BY_KIND[section.details.kind])
    elif section.type == TREADLE and not section.head:
        yield from _ARM if section.by_contact else _SENSORS
    yield from {PREDICTOR: _PREDICTOR, PROXIMITY_LOOP: _LOOP}.get(section.type, ())
