"""Derives from a site and its wiring every test that commissioning it needs (AS 7715 clause 9)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from trackproof_hil.commission.facts import FactBook, Facts
from trackproof_hil.commission.logic.derive import METHODS, LogicTests, logic_sections
from trackproof_hil.commission.model import KINDS, Test
from trackproof_hil.commission.network_derive import NETWORK_METHODS, network_tests, with_contacts
from trackproof_hil.commission.places import Places
from trackproof_profiles.circuits.predictor import HEALTH, PREDICTOR, SIDES
from trackproof_profiles.design import Design
from trackproof_profiles.detection.loop_keys import PROXIMITY_LOOP
from trackproof_profiles.detection.treadle_keys import TREADLE
from trackproof_profiles.site.model import AXLE_COUNTER, TRACK_CIRCUIT, VIRTUAL, Place

RESETS = ("preparatory", "acknowledged", "conditional", "unconditional")
REFUSED = "refused"  # In place of a kind of reset: all those that the section doesn't allow.
SHUNTS_AT_EACH_PLACE = 3

_ALONE = " Both channels read it down, and nothing else that should not be."
_METHODS = {
    "head": "Pass a test wheel over it. In each channel it alone counts, in the right direction,"
    " and only its own sections' counts change.",
    "track_relay": "Shunt the circuit. In each channel its own input drops, and no other.",
    TREADLE: "Stand a test wheel on it." + _ALONE,
    PROXIMITY_LOOP: "Lay a test plate on it." + _ALONE,
    PREDICTOR: "Shunt the rails at the road." + _ALONE,
    HEALTH: "Disconnect a track lead of its predictor." + _ALONE,
    VIRTUAL: "Drive a fitted vehicle over a transponder, and stop it in the section. Both channels"
    " read the section down, and no other virtual section that is out of its reach.",
    "wheel": "With the treadle clear, pass a test wheel that way, fast and slowly if speed matters."
    " It is occupied by just the wheels that it should heed, and then clears.",
    "approach": "Shunt the approach, wait, and lift the shunt. The predictor warns, ends its"
    " warning as the shunt stands, warns again as it is lost, and then clears.",
    "stick": "Occupy the section and leave it. Its stick holds it until that release comes.",
    "supervision": "With all clear, pass two wheels in, and out again, lifting one over a head of"
    " the section inside. Its supervisor restores it, with no reset.",
    "treadle reset": "Put a test wheel on it and lift it off, until it is disturbed. Reset as both"
    " roles. It clears.",
    "held reset": "Reset as both roles, with its input held down. The section does not clear until"
    " that is let up.",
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
    **METHODS,
    **NETWORK_METHODS,
}


def id_of(kind: str, *names: str) -> str:
    return "/".join([kind, *(name.replace("%", "%25").replace("/", "%2F") for name in names)])


def derive_tests(design: Design) -> list[Test]:
    """In the order in which they are best made: what others rely on comes first."""
    deriving = _Deriving(design := design.narrowed())
    tests = [*deriving.inputs(), *deriving.outputs(), *deriving.sections(), *deriving.resets()]
    tests += [*deriving.specials(), *deriving.logic()]
    tests += [_test(*each) for each in network_tests(design, FactBook(design))]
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
        on_heads = {name: each.head for name, each in self._site.sections.items() if each.head}
        for name in wiring.head_names():
            sections, facts = self._places.counting[name], book.head(name)
            for section in sections:
                facts |= book.bounds(section)
            treadles = [each for each, head in on_heads.items() if head == name]
            lenders = (n for n, link in wiring.links.items() if name in link.border.borrowed)
            title = (
                f"Head {name}{''.join(f', borrowed from {n},' for n in lenders)} counts as itself"
            )
            yield _test("head", (name,), title, [*sections, *treadles], facts)
        for name in wiring.track_relays:
            what = "track relay" if self._site.sections[name].type == TRACK_CIRCUIT else "contact"
            title = f"The {what} of {name} reaches its own input"
            yield _test("track_relay", (name,), title, [name], book.circuit(name), self._work(name))
        for name in (name for name, each in self._site.sections.items() if each.meters):
            title = f"The meters of {name} read it, and no other section"
            yield _test("meter", (name,), title, [name], book.circuit(name), self._work(name))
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
            for section in (*held, *self._site.released_by(name)):
                does = "holds" if section in held else "is read for the stick of"
                title = f"Extra contact {name} {does} {section}"
                mine = facts | book.detection(section)
                yield _test("extra_contact", (name, section), title, [section], mine)

    def _work(self, section: str) -> str:
        """The method of its input's test."""
        kind = self._site.sections[section].type
        return "track_relay" if kind == TRACK_CIRCUIT else kind

    def outputs(self) -> Iterator[Test]:
        book, everything = self._facts, Facts()
        for name, section in self._site.sections.items():
            title = f"The output of {name} works its own contact"
            if name in with_contacts(self._wiring):
                yield _test("output", (name,), title, [name], book.output(name))
            everything |= book.output(name) | {f"type of {name}": section.type}
        for name, lamp in self._wiring.lamps.items():
            title = f"Lamp {name} shows {lamp.section}"
            yield _test("lamp", (name,), title, [lamp.section], book.lamp(name))
        for name, pins in self._wiring.logic_outputs.items():
            everything |= book.pins(f"logic output {name}", pins, output=True)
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

    def specials(self) -> Iterator[Test]:
        detection = self._facts.detection
        for name, section in self._site.sections.items():
            for side in SIDES if section.type == TREADLE else ():
                title = f"{name}, with a wheel towards the {side} of {section.at.track}"
                yield _test("treadle", (name, side), title, [name], detection(name), "wheel")
            sides = self._places.approach_places(name) if section.type == PREDICTOR else {}
            for side, place in sides.items():
                title = f"{name} warns of a shunt at {place}, on its {side} approach"
                yield _test("approach", (name, side), title, [name], detection(name), place=place)
            if stick := section.stick:
                for release in dict.fromkeys(filter(None, (stick.contact, *stick.sections))):
                    ahead = [release] * (release != stick.contact)
                    facts = detection(name) | (detection(release) if ahead else {})
                    title = f"The stick of {name} holds it until {release} releases it"
                    yield _test("stick", (name, release), title, [name, *ahead], facts)
            for inner in section.supervises:
                title, facts = f"{name} restores {inner}", detection(name) | detection(inner)
                yield _test("supervision", (name, inner), title, [name, inner], facts)

    def logic(self) -> Iterator[Test]:
        logic, sections = self._site.logic, logic_sections(self._design)
        for each in LogicTests(self._design, logic, self._facts).all() if logic else ():
            yield _test(each.kind, each.subject, each.title, sections, each.facts)

    def resets(self) -> Iterator[Test]:
        for name, section in self._site.sections.items():
            for kind in filter(section.resets.__contains__, RESETS):
                title = f"{kind.capitalize()} reset of {name}"
                methods = {AXLE_COUNTER: kind, TRACK_CIRCUIT: "circuit reset"}
                methods |= {} if section.by_contact else {TREADLE: "treadle reset"}
                method = methods.get(section.type, "held reset")
                facts = self._facts.detection(name)
                yield _test("reset", (name, kind), title, [name], facts, method)
            if set(section.resets) != set(RESETS):
                title = f"{name} refuses the resets that it doesn't allow"
                facts = self._facts.resets(name)
                yield _test("reset", (name, REFUSED), title, [name], facts, REFUSED)
