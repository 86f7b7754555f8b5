"""Invents faults, and knows which of them a unit must get over with no reset."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from random import Random
from typing import NamedTuple

from trackproof_hil.assurance.campaign import audio_troubles as audio
from trackproof_hil.assurance.campaign import located, spots
from trackproof_hil.assurance.campaign import rail_troubles as rails
from trackproof_hil.assurance.campaign.moments import Moment, Opening
from trackproof_hil.assurance.campaign.routes import Territory
from trackproof_hil.scenario.circuit_faults import circuit_meters
from trackproof_hil.scenario.link_faults import CROSSLINK
from trackproof_hil.scenario.writer import Row
from trackproof_profiles.design import Design
from trackproof_profiles.site.model import AXLE_COUNTER, TRACK_CIRCUIT, Site
from trackproof_profiles.wiring.model import CHANNELS

# What a fault strikes.
LINE, HEAD, CIRCUIT, SECTION = "line", "head", "track circuit", "section"
CHANNEL, UNIT, EXTRA_CONTACT = "channel", "unit", "extra contact"
OWN = "own"  # Whatever the kind's `among` gives.


class Kind(NamedTuple):
    target: str
    heals: bool = False  # If it ends within `heal_within_s`.
    keys: Callable[[Random], Row] = lambda random: {}
    # In both channels it would be beyond any two-channel design, so a run has it in just one.
    in_one_channel: bool = False
    weight: int = 3  # Less where several kinds have much the same effect.
    # What it can strike in a site, each with the sections that this can spoil.
    among: Callable[[Site], Mapping[str, Sequence[str]]] = lambda site: {}
    within: Callable[[Design], Mapping[str, Sequence[str]]] | None = None  # Or that, in a design.
    # It makes a landmark lie. Two liars can outvote the truth, so a run has at most one.
    misleads: bool = False
    lead_s: float = 0  # It begins this much earlier, to be sure of meeting a train.
    fitted: Callable[[Site, Row], Row] = lambda site, row: row  # Less keys that its target lacks.


def _rate(random: Random) -> Row:
    return {"rate": random.choice((0.05, 0.2, 0.5, 0.9))}


def _delay(random: Random) -> Row:
    return {"delay_s": round(random.uniform(0.01, random.choice((0.15, 0.4, 2, 5))), 3)}


def _system(random: Random) -> Row:
    return {"system": random.randint(1, 2)}


def _touch(random: Random) -> Row:
    return {**_system(random), "both": random.random() < 0.3}


def _phantom(random: Random) -> Row:
    return {**_system(random), "axles": random.choice((1, 1, 2, 4))}


def _drift(random: Random) -> Row:
    return {"percent": random.randint(-60, 60), "over_s": random.choice((0, 0.5, 3))}


def _period(random: Random) -> Row:
    return {"period_s": random.choice((0.05, 0.1, 0.2, 0.5, 2))}


def _predictors(site: Site) -> dict[str, list[str]]:
    return {name: [name] for name in site.sections_of("predictor")}


def _on_a_predictor(keys: Callable[[Random], Row] = lambda random: {}, weight: int = 2) -> Kind:
    return Kind(OWN, True, keys, weight=weight, among=_predictors)


def _film(random: Random) -> Row:
    return random.choice(({}, {}, {"ohms": 0.06}, {"ohms": random.choice((0.03, 0.2, 0.5, 2))}))


# No firmware can do anything about these, so finding them wrong-side would tell nobody anything.
_BEYOND_FIRMWARE = ("output_bridged", "false_feed")
_NOT_ON_EVERY_WIRING = ("link_echo", "button_stuck")
_AS_RAIL_FILM = ("dirty_wheels",)  # To a circuit, they are the same.
_BESIDE_SLIP = ("radar_error",)  # With a slipping wheel, a unit would have nothing true to go by.
LEFT_OUT = (*_AS_RAIL_FILM, *_BESIDE_SLIP, *_BEYOND_FIRMWARE, *_NOT_ON_EVERY_WIRING)
_ON_SHARED_BOARDS = ("input_frozen", "wires_crossed")  # One board may read every relay back.
_SHIFTED = rails.circuits("audio", "overlay")
# These tell little where every device has a line of its own, so they need a wiring file.
WIRED_KINDS = {
    "port_unplugged": Kind(LINE, True),
    "link_babble": Kind(LINE, True, _rate),
    "board_restart": Kind(CIRCUIT, True),
}
KINDS = {
    "link_cut": Kind(LINE, True, weight=5),
    "link_delay": Kind(LINE, True, _delay),
    "link_drop": Kind(LINE, True, _rate, weight=1),
    "link_corrupt": Kind(LINE, True, _rate, weight=1),
    "link_repeat": Kind(LINE, True, _rate, weight=1),
    "link_reorder": Kind(LINE, True, _rate, weight=1),
    "link_insert": Kind(HEAD, True, weight=1),
    "link_masquerade": Kind(HEAD, True, weight=1),
    "link_replay": Kind(HEAD, True, weight=1),
    "head_restart": Kind(HEAD),
    "meter_restart": Kind(OWN, among=Site.meters),
    "meter_stalled": Kind(OWN, among=Site.meters),
    "wheel_slip": Kind(OWN, True, located.slip, weight=5, among=located.units),
    "wheel_slide": Kind(OWN, True, located.slide, weight=5, among=located.units),
    "transponder_missed": Kind(OWN, True, weight=5, among=located.transponders, lead_s=20),
    "transponder_misplaced": Kind(
        OWN, True, located.misplacing, among=located.transponders, misleads=True, lead_s=20
    ),
    "gnss_error": Kind(OWN, True, located.multipath, among=located.units, misleads=True, lead_s=8),
    "gnss_outage": Kind(OWN, True, among=located.units, lead_s=8),
    "integrity_lost": Kind(OWN, among=located.units),
    "train_silent": Kind(OWN, True, weight=5, among=located.units),
    "treadle_arm_broken": Kind(OWN, among=spots.arms, fitted=spots.fitted),
    "treadle_stuck": Kind(OWN, keys=spots.any_systems, among=spots.treadles, fitted=spots.fitted),
    "treadle_sensor_dead": Kind(OWN, keys=spots.any_systems, among=spots.sensors),
    "treadle_bounce": Kind(OWN, keys=spots.bounce, among=spots.treadles, fitted=spots.fitted),
    "loop_open": Kind(OWN, True, among=spots.loops, fitted=spots.fitted),
    "loop_shorted": Kind(OWN, True, among=spots.loops, fitted=spots.fitted),
    "loop_drift": Kind(OWN, keys=spots.drift, weight=8, among=spots.loops, fitted=spots.fitted),
    "loop_crosstalk": Kind(OWN, True, spots.crosstalk, among=spots.loops, fitted=spots.fitted),
    "sensor_dead": Kind(HEAD, keys=_system),
    "sensor_stuck": Kind(HEAD, keys=_system),
    "sensor_wire_cut": Kind(HEAD, keys=_system, weight=1),
    "sensor_wire_shorted": Kind(HEAD, keys=_system, weight=1),
    "wheel_missed": Kind(HEAD, keys=lambda random: {"wheels": random.choice((1, 1, 2, 4, 1000))}),
    "head_touched": Kind(HEAD, keys=_touch, weight=8),
    "phantom_count": Kind(HEAD, keys=_phantom, weight=4),
    "head_reversed": Kind(HEAD),
    "head_off_rail": Kind(HEAD),
    "sensor_drift": Kind(HEAD, keys=_drift),
    "channel_kill": Kind(CHANNEL),
    "channel_freeze": Kind(CHANNEL, True),
    "power_cycle": Kind(UNIT),
    "shunt_loss": Kind(CIRCUIT, weight=8),
    "rail_break": Kind(CIRCUIT),
    "rail_film": Kind(OWN, True, rails.film, weight=6, among=rails.circuits()),
    "joint_failed": Kind(OWN, True, rails.leak, within=rails.guarded_joints),
    "traction_current": Kind(OWN, True, rails.amps, among=rails.circuits()),
    "feed_reversed": Kind(OWN, True, weight=1, among=rails.circuits()),
    "feed_drift": Kind(OWN, True, rails.weakening, among=rails.circuits()),
    "wrong_code": Kind(OWN, True, rails.code, among=rails.circuits("coded")),
    "capacitor_open": Kind(OWN, True, audio.one_or_all, weight=2, within=audio.compensated),
    "unit_detuned": Kind(OWN, True, audio.detuning, weight=2, within=audio.tuned),
    "modulation_lost": Kind(OWN, True, weight=2, among=_SHIFTED),
    "signal_bypass": Kind(OWN, True, audio.volts, weight=1, among=_SHIFTED),
    "carrier_leak": Kind(OWN, True, audio.leak, among=_SHIFTED),
    "foreign_signal": Kind(OWN, True, audio.signal, weight=5, among=_SHIFTED),
    "receiver_gain": Kind(OWN, keys=rails.weakening, weight=1, among=rails.circuits()),
    "meter_input_stuck": Kind(OWN, True, weight=2, among=circuit_meters),
    "contact_welded": Kind(CIRCUIT),
    "contact_chatter": Kind(CIRCUIT, keys=_period),
    "input_frozen": Kind(CIRCUIT),
    "approach_film": _on_a_predictor(_film, 8),
    "approach_leak": _on_a_predictor(lambda random: {"ohm_km": random.choice((0.2, 1, 2, 4))}),
    "approach_broken": _on_a_predictor(lambda random: {"percent": random.randint(1, 99)}),
    "termination_open": _on_a_predictor(),
    "predictor_lead_open": _on_a_predictor(weight=1),
    "output_welded": Kind(SECTION, in_one_channel=True),
    "wires_crossed": Kind(SECTION, in_one_channel=True),
    "extra_contact_open": Kind(EXTRA_CONTACT, True),
    **WIRED_KINDS,
}


def strikes_the_unit(row: Row) -> bool:
    if row["do"] != "fault":
        return False
    return KINDS[row["kind"]].target in (CHANNEL, UNIT) or row["target"] == CROSSLINK


class Saboteur:
    """One run's faults. It keeps to a few kinds, so that rare pairs of them meet more often."""

    def __init__(
        self,
        random: Random,
        territory: Territory,
        leader: Saboteur | None = None,
        in_use: Callable[[float], set[str]] = lambda t: set(),
    ) -> None:
        """Among districts, only the `leader` strikes at what they share, and it goes first."""
        self.rows: list[Row] = []
        self.aftermath: list[Moment] = []  # When faults that need a reset end, and where.
        self._random = random
        self._territory = territory
        self._site = site = territory.site
        self._in_use = in_use  # What trains rely on at a time, beyond what their sections name.
        self._misleading: list[str] = leader._misleading if leader else []
        self._leads = leader is None
        self._weak_channel: str = leader._weak_channel if leader else random.choice(CHANNELS)
        self._echoes: list[Moment] = []  # When earlier faults begin, bite and end.
        self._outage_s = 0.0
        self._counted = territory.sections_of(AXLE_COUNTER)
        self._on_heads = [name for name in territory.sections if site.sections[name].head]
        circuits = territory.sections_of(TRACK_CIRCUIT)
        self._circuits = [name for name in circuits if site.sections[name].by_contact]
        for row in leader.rows if leader else ():
            if row["kind"] in _ON_SHARED_BOARDS and territory.is_wired:
                self._suffer(row, tuple(territory.sections))
            elif strikes_the_unit(row):
                self._suffer(row, tuple(self._counted))
            elif territory.is_wired:
                self._suffer(row, ())
        design = territory.design
        self._own = {
            kind: {
                target: tuple(sections)
                for target, sections in (
                    kind.within(design) if kind.within else kind.among(site)
                ).items()
                if any(section in territory.sections for section in sections)
            }
            for kind in KINDS.values()
            if kind.target == OWN
        }
        absent = {
            **{name: not self._own[kind] for name, kind in KINDS.items() if kind.target == OWN},
            **dict.fromkeys((CHANNEL, UNIT), not self._leads),
            HEAD: not self._counted + self._on_heads,
            CIRCUIT: not self._circuits,
            EXTRA_CONTACT: not site.extra_contacts(),
            # To any other site, these are no different from stuck sensors.
            **dict.fromkeys(("head_touched", "phantom_count"), not site.mends_itself()),
            "link_masquerade": len(site.heads) < 2,
            "wires_crossed": len(territory.sections) < 2,
            **dict.fromkeys(WIRED_KINDS, not territory.is_wired),
        }
        kinds = [name for name in KINDS if not (absent.get(name) or absent.get(KINDS[name].target))]
        if circuits and not self._circuits:
            kinds += rails.ON_THE_RAILS
        if random.random() < 0.15:
            kinds = [kind for kind in kinds if KINDS[kind].heals]
        weights = [KINDS[kind].weight for kind in kinds]
        self._kinds = random.choices(kinds, weights, k=random.randint(2, 8))

    def spoilt(self) -> set[str]:
        """The sections that may need a reset afterwards."""
        spoilt = {section for moment in self.aftermath for section in moment.sections}
        too_long = self._outage_s > self._site.timing.heal_within_ms / 1000
        return spoilt | set(self._counted if too_long else ())

    def ambush(self, opening: Opening) -> None:
        """A fault of what protects the train, mostly for as long as that matters."""
        random = self._random
        counted = opening.section in self._counted
        unfitting = (CIRCUIT if counted else HEAD, EXTRA_CONTACT)
        kinds = [name for name in self._kinds if KINDS[name].target not in unfitting]
        if not kinds or any(opening.section in moment.sections for moment in self.aftermath):
            return
        name, moment = random.choice(kinds), opening.moment(random)
        t = moment.t - (random.uniform(0.01, 1.5) if opening.entering else 0)
        lasts = random.random() < (0.8 if opening.entering else 0.5)
        for_s = opening.end_s - t + random.uniform(0, 2) if lasts else self._any_length(KINDS[name])
        self._add(name, moment, t, for_s)

    def strike(self, moments: list[Moment]) -> None:
        """A fault that begins or ends about one of the moments, or one of an earlier fault's."""
        random = self._random
        moment = random.choice(self._echoes if self._echoes and random.random() < 0.5 else moments)
        name = random.choice(self._kinds)
        for_s = self._any_length(KINDS[name])
        t = moment.near(random, self._site.timing) - (for_s if random.random() < 0.25 else 0)
        self._add(name, moment, t, for_s)

    def _add(self, name: str, moment: Moment, t: float, for_s: float) -> None:
        random, timing, kind = self._random, self._site.timing, KINDS[name]
        if kind.misleads and self._misleading:
            return
        self._misleading += [name] * kind.misleads
        lead_s = min(max(0, t), kind.lead_s)
        t, for_s = round(max(0, t) - lead_s, 3), round(max(0.001, for_s) + lead_s, 3)
        target, sections = self._any_target(name, moment)
        row = {"t": t, "do": "fault", "kind": name, "target": target, **kind.keys(random)}
        if name == "link_masquerade":
            row["source"] = random.choice([head for head in self._site.heads if head != target])
        elif name == "wires_crossed":
            other = random.choice(
                [section for section in self._territory.sections if section != target]
            )
            inputs = target in self._circuits and other in self._circuits and random.random() < 0.5
            row |= {"other": other, "wires": "inputs" if inputs else "outputs"}
            sections += (other,)
        if self._territory.is_wired and name in _ON_SHARED_BOARDS:
            sections = tuple(self._territory.sections)
        if kind.in_one_channel:
            row["channel"] = self._weak_channel
        elif kind.target != CHANNEL and random.random() < (0.15 if kind.target == UNIT else 0.3):
            row["channel"] = random.choice(CHANNELS)
        row = rails.fitted(random, self._territory.design, row | {"for_s": for_s})
        row = kind.fitted(self._site, row)
        self.rows.append(row)
        if kind.target == CHANNEL and random.random() < 0.4:
            self.rows.append({**row, "target": CHANNELS[1 - CHANNELS.index(target)]})

        self._suffer(row, sections)
        timeout_s = timing.link_timeout_ms / 1000
        self._echoes += [moment._replace(t=t + after) for after in (0, timeout_s * 0.8, for_s)]

    def _suffer(self, row: Row, sections: tuple[str, ...]) -> None:
        timing, for_s = self._site.timing, row["for_s"]
        self._outage_s += for_s + 2 * (timing.link_timeout_ms / 1000) + row.get("delay_s", 0)
        if not KINDS[row["kind"]].heals or for_s > timing.heal_within_ms / 1000:
            self.aftermath.append(Moment(row["t"] + for_s, None, sections))

    def _any_length(self, kind: Kind) -> float:
        random, timing = self._random, self._site.timing
        if kind.heals and self._leads and random.random() < 0.01:
            return timing.heal_within_ms / 1000 + random.uniform(0, 1.5)
        longest_ms = (timing.cycle_ms * 2, timing.link_timeout_ms * 2, 3000, 3000, 10_000, 10_000)
        return random.uniform(0.001, random.choice(longest_ms) / 1000)

    def _relied_on(self, names: Sequence[str], moment: Moment) -> Sequence[str]:
        in_use = self._in_use(moment.t)
        return [name for name in names if name in in_use] or names

    def _any_target(self, name: str, moment: Moment) -> tuple[str, tuple[str, ...]]:
        """Mostly one that has to do with the moment, and with it the sections that it can spoil."""
        random, territory, kind = self._random, self._territory, KINDS[name]
        if kind.target in (CHANNEL, UNIT):
            return random.choice(CHANNELS) if kind.target == CHANNEL else UNIT, tuple(self._counted)
        if kind.target == OWN:
            own = self._own[kind]
            near = [one for one in own if any(each in moment.sections for each in own[one])]
            target = random.choice(self._relied_on(near or list(own), moment))
            return target, own[target]
        if kind.target == EXTRA_CONTACT:
            return random.choice(list(self._site.extra_contacts())), ()
        if kind.target == LINE and self._leads and random.random() < 0.2:
            return CROSSLINK, tuple(self._counted)
        fitting = {HEAD: self._counted + self._on_heads, CIRCUIT: self._circuits}.get(kind.target)
        if name in rails.ON_THE_RAILS:
            fitting = territory.sections_of(TRACK_CIRCUIT)
        anywhere = fitting or territory.sections
        nearby = [section for section in moment.sections if section in anywhere]
        section = random.choice(nearby or anywhere)
        own_head = self._site.sections[section].head
        heads = [own_head] if own_head else territory.heads_of(section)
        if kind.target == LINE and (meters := self._site.sections[section].meters):
            meter = random.choice(self._relied_on(meters, moment))
            return meter, tuple(self._site.meters()[meter])
        if kind.target == LINE and not (heads or self._site.sections[section].by_contact):
            return CROSSLINK, tuple(self._counted)  # It has no line of its own.
        if kind.target == SECTION or not heads:
            return section, (section,)
        head = moment.head if moment.head and moment.head in heads else random.choice(heads)
        treadles = (name for name in self._on_heads if self._site.sections[name].head == head)
        return head, (*territory.bounded[head, True], *treadles)
