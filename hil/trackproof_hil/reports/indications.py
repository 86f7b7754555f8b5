"""The words and the looks of what equipment shows, which all the reports share."""

from __future__ import annotations

from trackproof_hil.reports.result import Indication

_SENTENCES = {
    "aspect": "{name} shows {value}",
    "points": "points {name} are {value}",
    "detection": "{name} is detected {value}",
    "mode": "points {name} are in {value} mode",
    "key": "the key of {name} is {value}",
    "lever": "the lever of {name} is {value}",
    "lights": "{name}: the lights are {value}",
    "bells": "{name}: the bells are {value}",
    "booms": "{name}: the booms are {value}",
    "road": "{name}: the road signals are at {value}",
    "lamp": "lamp {name} is {value}",
}
_OTHERWISE = {
    ("aspect", "dark"): "{name} is dark",
    ("aspect", "irregular"): "{name} shows several aspects at once",
    ("detection", "none"): "{name} has no detection",
    ("road", "dark"): "{name}: the road signals are dark",
}


def told(indication: Indication) -> str:
    """Empty for a button or a switch, since the step that works it has said so."""
    _, name, what, value = indication
    sentence = _OTHERWISE.get((what, value), _SENTENCES.get(what, ""))
    return sentence.format(name=name, value=spoken(value))


def spoken(value: str) -> str:
    return value.replace("_", " ")
