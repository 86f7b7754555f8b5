"""Derives from a site and its wiring every test that commissioning it needs (AS 7715 clause 9)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from trackproof_hil.commission.facts import FactBook, Facts
from trackproof_hil.commission.model import KINDS, Test
from trackproof_hil.commission.places import Places
from trackproof_profiles.design import Design
from trackproof_profiles.site.model import AXLE_COUNTER, TRACK_CIRCUIT, Place

RESETS = ("preparatory", "acknowledged", "conditional", "unconditional")
REFUSED = "refused"  # In place of a kind of reset: all those that the section doesn't allow.
SHUNTS_AT_EACH_PLACE = 3

_METHODS = {
    "head": "Pass a test wheel over it. In each channel it alone counts, in the right direction,"
    " and only its own sections' counts change.",
    "track_relay": "Shunt the circuit. In each channel its own input drops, and no other.",
    "key": "Turn it on and off. In each channel its own input follows, and no other.",
    "button": "Press it. Each channel takes its press and no other, and none with its key off.",
    "output": "Make the section clear, and then block it. Its own contact at the interlocking"
    " opens, and no other. So does each input that reads it back.",
    "extra_contact": "Open it. In each channel its own input opens, and no other. The section is"
    " occupied until it is whole again, unless the contact only releases its stick.",
    "lamp": "Bring its section to each state that matters, and then block it. This lamp follows,"
    " and no other section's does.",
    AXLE_COUNTER: "With the section clear, pass a test wheel in and then out. Both channels count"
    " it in, show occupied and drop their output relays, then count it out and show clear.",
    TRACK_CIRCUIT: "Move shunts in over the joint and out again. The relay is down while a shunt"
    " is inside, and up while one is only outside.",
    "shunt": "Shunt the rails three times. Each time both channels read the relay down, and the"
    " section is not clear.",
    "preparatory": "Upset the count, and reset. The section is clear only once it is swept.",
    "acknowledged": "Upset the count, and reset. The section is clear only once it is swept and"
    " that is acknowledged.",
    "conditional": "Upset the count. The reset is refused after a wheel has gone in, and clears the"
    " section after one has gone out.",
    "unconditional": "Upset the count, and reset as both roles. The section clears.",
    "circuit reset": "Reset as both roles with a shunt on. The section stays occupied. If it is"
    " sequenced, lifting the shunt disturbs it, and a reset clears it.",
    REFUSED: "Ask for each kind of reset that the section doesn't allow. Each is refused as such.",
    "power": "Switch the unit off with sections clear. Every circuit opens, and a meter finds each"
    " channel's own contacts open. Switch it on. A block is kept. No axle counter section clears"
    " by itself, and track circuits do.",
}


def id_of(kind: str, *names: str) -> str:
    return "/".join([kind, *(name.replace("%", "%25").replace("/", "%2F") for name in names)])


def derive_tests(design: Design) -> list[Test]:
    """In the order in which they are best made: what others rely on comes first."""
    deriving = _Deriving(design)
    tests = [*deriving.inputs(), *deriving.outputs(), *deriving.sections(), *deriving.resets()]
    return sorted(tests, key=lambda test: list(KINDS).index(test.kind))


def _test(
    kind: str,
    subject: tuple[str, ...],
    title: str,
    sections: Iterable[str],
    facts: Facts,
    method: str = "",
    place: Place | None = None,
) -> Test:
    words = _METHODS[method or kind]
    return Test(id_of(kind, *subject), title, kind, subject, tuple(sections), facts, place, words)


class _Deriving:
    def __init__(self, design: Design) -> None:
        self._design, self._site = design, design.site
        self._wiring = design.units[0].wiring
        self._facts = FactBook(design)
        self._places = Places(design)

    def inputs(self) -> Iterator[Test]:
        wiring, book = self._wiring, self._facts
        for name in wiring.heads:
            sections, facts = self._places.counting[name], book.head(name)
            for section in sections:
                facts |= book.bounds(section)
            yield _test("head", (name,), f"Head {name} counts as itself", sections, facts)
        for name in wiring.track_relays:
            title = f"The track relay of {name} reaches its own input"
            yield _test("track_relay", (name,), title, [name], book.circuit(name))
        for name, pins in wiring.keys.items():
            guarded = (
                s for each in wiring.buttons.values() if each.key == name for s in each.sections
            )
            title, facts = f"Key {name} reaches its own input", book.pins(f"key {name}", pins)
            yield _test("key", (name,), title, dict.fromkeys(guarded), facts)
        for name, button in wiring.buttons.items():
            title = f"Button {name} gives its own command"
            yield _test("button", (name,), title, button.sections, book.button(name))
        for name, held in self._site.extra_contacts().items():
            facts = book.pins(f"extra contact {name}", wiring.extra_contacts[name])
            sections = self._site.sections.items()
            freed = [n for n, each in sections if each.stick and each.stick.contact == name]
            for section in (*held, *freed):
                does = "holds" if section in held else "is read for the stick of"
                title = f"Extra contact {name} {does} {section}"
                mine = facts | book.detection(section)
                yield _test("extra_contact", (name, section), title, [section], mine)

    def outputs(self) -> Iterator[Test]:
        book, everything = self._facts, Facts()
        for name, section in self._site.sections.items():
            title = f"The output of {name} works its own contact"
            yield _test("output", (name,), title, [name], book.output(name))
            everything |= book.output(name) | {f"type of {name}": section.type}
        for name, lamp in self._wiring.lamps.items():
            title = f"Lamp {name} shows {lamp.section}"
            yield _test("lamp", (name,), title, [lamp.section], book.lamp(name))
        yield _test("power", (), "Power loss opens every contact", self._site.sections, everything)

    def sections(self) -> Iterator[Test]:
        for name, section in self._site.sections.items():
            facts = self._facts.detection(name)
            for bound in self._design.extents[name].bounds:
                title = f"{name}, in and out at {bound.name}"
                yield _test("section", (name, bound.name), title, [name], facts, section.type)
            if section.type == TRACK_CIRCUIT:
                for place, where in self._places.shunt_places(name).items():
                    title, facts = f"Shunt {name} at {place}, {where}", self._facts.circuit(name)
                    yield _test("shunt", (name, str(place)), title, [name], facts, place=place)

    def resets(self) -> Iterator[Test]:
        for name, section in self._site.sections.items():
            for kind in filter(section.resets.__contains__, RESETS):
                title = f"{kind.capitalize()} reset of {name}"
                method = kind if section.type == AXLE_COUNTER else "circuit reset"
                facts = self._facts.detection(name)
                yield _test("reset", (name, kind), title, [name], facts, method)
            if set(section.resets) != set(RESETS):
                title = f"{name} refuses the resets that it doesn't allow"
                facts = self._facts.resets(name)
                yield _test("reset", (name, REFUSED), title, [name], facts, REFUSED)
