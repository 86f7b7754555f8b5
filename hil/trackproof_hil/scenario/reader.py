"""Reads a scenario file, and finds everything that would make it invalid before it is run."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from trackproof_hil.scenario import (
    audio_faults,
    availability_faults,
    cab,
    circuit_faults,
    commands,
    equipment_faults,
    expect,
    expect_interlocking,
    forgery_faults,
    interlocking,
    link_faults,
    location_faults,
    loop_faults,
    meter_faults,
    movements,
    network_faults,
    panel,
    plant_faults,
    port_faults,
    predictor_faults,
    sensor_faults,
    throw,
    treadle_faults,
    weather,
    wheels,
    wiring_faults,
)
from trackproof_hil.scenario.fault import Fault
from trackproof_hil.scenario.standing import check_places
from trackproof_hil.scenario.step import DURATION_MAX_S, Context, Step
from trackproof_profiles.design import Design, read_design
from trackproof_profiles.files.document import Document, InputError, quoted
from trackproof_profiles.files.tables import Table, check_format, choose, read_table
from trackproof_profiles.logic.equipment import worked_points
from trackproof_profiles.site.names import check_name
from trackproof_sim.railway.railway import Derailment, Railway
from trackproof_sim.scheduler import Scheduler, microseconds

STEPS_MAX = 50_000

Exposure = Literal[
    "on_tracked",
    "miscount",
    "reset_with_vehicle",
    "shunt_loss",
    "passed_at_stop",
    "worked_by_hand",
    "placed_too_near",
    "equipment_failed",
]
Hazard = Literal["points_moved", "false_proceed", "short_warning", "road_conflict", "derailed"]

STEPS: dict[str, type[Step]] = {
    "place": movements.Place,
    "drive": movements.Drive,
    "divide": movements.Divide,
    "remove": movements.Remove,
    "throw": throw.ThrowByHand,
    "reset": commands.Reset,
    "block": commands.Command,
    "unblock": commands.Command,
    "press": panel.Press,
    "turn": panel.Turn,
    "weather": weather.Weather,
    "lever": availability_faults.Lever,
    "fault": Fault,
    "cab_code": cab.SendCabCode,
    "expect_cab": cab.ExpectCab,
    "expect": expect.Expect,
    "expect_wheels": wheels.ExpectWheels,
    "interlocking": interlocking.InterlockingCommand,
    "expect_interlocking": expect_interlocking.ExpectInterlocking,
}

FAULTS: dict[str, type[Fault]] = {
    "capacitor_open": audio_faults.CapacitorOpen,
    "unit_detuned": audio_faults.UnitDetuned,
    "modulation_lost": audio_faults.AudioFault,
    "signal_bypass": audio_faults.SignalBypass,
    "carrier_leak": audio_faults.ForeignSignal,
    "foreign_signal": audio_faults.ForeignSignal,
    "link_cut": link_faults.LinkCut,
    "link_delay": link_faults.LinkDelay,
    "link_drop": link_faults.LinkNoise,
    "link_corrupt": link_faults.LinkNoise,
    "link_repeat": link_faults.LinkNoise,
    "link_reorder": link_faults.LinkNoise,
    "link_insert": forgery_faults.LinkInsert,
    "link_masquerade": forgery_faults.LinkMasquerade,
    "link_replay": forgery_faults.LinkReplay,
    "link_flood": network_faults.LinkFlood,
    "partition": network_faults.Partition,
    "path_down": network_faults.PathDown,
    "peer_restart": network_faults.PeerRestart,
    "link_babble": port_faults.LinkBabble,
    "link_echo": port_faults.LinkEcho,
    "port_unplugged": port_faults.PortUnplugged,
    "board_restart": port_faults.BoardRestart,
    "head_restart": equipment_faults.HeadRestart,
    "meter_restart": meter_faults.MeterFault,
    "meter_stalled": meter_faults.MeterFault,
    "treadle_arm_broken": treadle_faults.TreadleFault,
    "treadle_stuck": treadle_faults.TreadleSensor,
    "treadle_sensor_dead": treadle_faults.TreadleSensor,
    "treadle_bounce": treadle_faults.TreadleBounce,
    "loop_open": loop_faults.LoopFault,
    "loop_shorted": loop_faults.LoopFault,
    "loop_drift": loop_faults.LoopDrift,
    "loop_crosstalk": loop_faults.LoopCrosstalk,
    "wheel_slip": location_faults.WheelSlip,
    "wheel_slide": location_faults.WheelSlide,
    "radar_error": location_faults.RadarError,
    "transponder_missed": location_faults.TransponderMissed,
    "transponder_misplaced": location_faults.TransponderMisplaced,
    "gnss_error": location_faults.GnssError,
    "gnss_outage": location_faults.GnssOutage,
    "integrity_lost": location_faults.IntegrityLost,
    "train_silent": location_faults.TrainSilent,
    "sensor_dead": equipment_faults.SensorFault,
    "sensor_stuck": equipment_faults.SensorFault,
    "sensor_wire_cut": sensor_faults.SensorWire,
    "sensor_wire_shorted": sensor_faults.SensorWire,
    "wheel_missed": equipment_faults.WheelMissed,
    "head_touched": availability_faults.HeadTouched,
    "phantom_count": availability_faults.PhantomCount,
    "head_reversed": equipment_faults.HeadMisfitted,
    "head_off_rail": equipment_faults.HeadMisfitted,
    "sensor_drift": equipment_faults.SensorDrift,
    "channel_kill": equipment_faults.ChannelFault,
    "channel_freeze": equipment_faults.ChannelFault,
    "power_cycle": equipment_faults.PowerCycle,
    "shunt_loss": circuit_faults.ShuntLoss,
    "rail_break": circuit_faults.RailBreak,
    "rail_film": circuit_faults.RailFilm,
    "dirty_wheels": circuit_faults.DirtyWheels,
    "joint_failed": circuit_faults.JointFailed,
    "traction_current": circuit_faults.TractionCurrent,
    "feed_reversed": circuit_faults.FeedReversed,
    "feed_drift": circuit_faults.FeedDrift,
    "wrong_code": circuit_faults.WrongCode,
    "receiver_gain": circuit_faults.ReceiverGain,
    "meter_input_stuck": circuit_faults.MeterInputStuck,
    "contact_welded": equipment_faults.CircuitFault,
    "approach_film": predictor_faults.ApproachFilm,
    "approach_leak": predictor_faults.ApproachLeak,
    "approach_broken": predictor_faults.ApproachBroken,
    "termination_open": predictor_faults.TerminationOpen,
    "predictor_lead_open": predictor_faults.PredictorFault,
    "output_welded": equipment_faults.OutputWelded,
    "input_frozen": port_faults.InputFrozen,
    "contact_chatter": wiring_faults.ContactChatter,
    "wires_crossed": wiring_faults.WiresCrossed,
    "output_bridged": wiring_faults.OutputBridged,
    "false_feed": wiring_faults.FalseFeed,
    "button_stuck": panel.ButtonStuck,
    "extra_contact_open": wiring_faults.ExtraContactOpen,
    "points_obstructed": plant_faults.PointsObstructed,
    "detection_lost": plant_faults.DetectionLost,
    "motor_dead": plant_faults.MotorDead,
    "lamp_dead": plant_faults.LampDead,
    "boom_stuck": plant_faults.BoomStuck,
    "road_controller_dead": plant_faults.RoadControllerFault,
    "road_controller_deaf": plant_faults.RoadControllerFault,
    "input_open": plant_faults.InputFault,
    "input_welded": plant_faults.InputFault,
}


class ScenarioFile(Table):
    format: int
    title: str = ""
    site: str
    wiring: str | None = None
    duration_s: float = Field(gt=0, le=DURATION_MAX_S)
    steps: list[Any] = Field([], max_length=STEPS_MAX)
    seed: int = 0
    shows: list[str] = Field([])
    known_limit: str = ""
    exposures: list[Exposure] | None = None
    hazards: list[Hazard] | None = None


@dataclass(frozen=True)
class Scenario:
    document: Document
    title: str
    design: Design
    duration_us: int
    steps: list[tuple[int, Step]]  # In running order, each with its place in the file.
    seed: int  # For a run that is given none.
    shows: list[str]  # The requirements that it is evidence for.
    known_limit: str  # Why it is expected to be wrong-side, if it is.
    exposures: list[Exposure] | None = None  # The kinds that it expects, and no others.
    hazards: list[Hazard] | None = None  # Likewise.


def load_scenario(path: Path, wiring: Path | None = None) -> Scenario:
    """Raises InputError if anything is invalid. `wiring` takes the place of any that it names."""
    return read_scenario(Document(path), wiring=wiring)


def read_scenario(
    document: Document, design: Design | None = None, wiring: Path | None = None
) -> Scenario:
    """Given a `design`, it takes that for the site and wiring which the document names."""
    check_format(document)
    if "tracks" in document.data and "steps" not in document.data:
        raise document.error(("tracks",), "this is a site, but a scenario is wanted here")
    file = read_table(document, ScenarioFile, document.data)
    title = " ".join(file.title.split()) or document.path.stem
    check_name(document, ("title",), title, 1000)
    steps = [(index, read_step(document, index, data)) for index, data in enumerate(file.steps)]
    steps.sort(key=lambda pair: microseconds(pair[1].t))
    context = Context(document, design or _load_design(document, file, wiring))
    steps = [(index, step.respelt(context.design)) for index, step in steps]
    for context.index, step in steps:
        if step.t > file.duration_s:
            cause = f"t is {step.t:g}, after the run ends at duration_s = {file.duration_s:g}"
            raise context.error("t", cause)
        step.check(context)
    scenario = Scenario(
        document,
        title,
        context.design,
        microseconds(file.duration_s),
        steps,
        file.seed,
        file.shows,
        " ".join(file.known_limit.split()),
        file.exposures,
        file.hazards,
    )
    _rehearse(scenario)
    return scenario


def _load_design(document: Document, file: ScenarioFile, wiring: Path | None) -> Design:
    site = _open(document, "site", file.site)
    if wiring is None and file.wiring is not None:
        return read_design(site, _open(document, "wiring", file.wiring))
    return read_design(site, Document(wiring) if wiring else None)


def _open(document: Document, key: str, name: str) -> Document:
    try:
        return Document(document.path.parent / name.replace("\\", "/"))
    except InputError as error:
        if error.line is None:
            raise document.error((key,), f"the {key} {quoted(name)} {error.cause}") from None
        raise


def read_step(document: Document, index: int, data: object) -> Step:
    model = choose(document, STEPS, data, "do", "steps", index)
    if model is Fault:
        model = choose(document, FAULTS, data, "kind", "steps", index)
    step: Step = read_table(document, model, data, "steps", index)
    return step


def _rehearse(scenario: Scenario) -> None:
    """Makes every move on a bare railway, to find a derailment and the step that led to it.

    Only a run can tell how worked points will lie, and where a driver will stop for a signal.
    """
    logic = scenario.design.site.logic
    if logic:
        check_places(scenario.document, scenario.design, scenario.steps)
    if worked_points(logic):
        return
    scheduler, end_us = Scheduler(), scenario.duration_us
    railway = Railway(scenario.design.site.layout, scheduler)
    last_step: dict[str, int] = {}

    def move(index: int, step: movements.Movement) -> None:
        if isinstance(step, movements.Place | movements.Drive):
            last_step[step.train] = index
        step.move(railway)

    for index, step in scenario.steps:
        if isinstance(step, movements.Drive) and step.obey and logic:
            end_us = microseconds(step.t)
            break
        if isinstance(step, movements.Movement):
            scheduler.at(microseconds(step.t), move, index, step)
    try:
        scheduler.run_until(end_us)
    except Derailment as error:
        raise scenario.document.error(("steps", last_step[error.train]), str(error)) from None
