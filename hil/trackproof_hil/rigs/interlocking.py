"""A unit's simulated interlocking, on the world's network, with a witness to what it believes."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from trackproof.explain import ROLES
from trackproof.link.frame import Frame
from trackproof.link.messages import ANSWER
from trackproof.link.ticks import WRAP
from trackproof.vital import codes
from trackproof_hil.judge.evidence import UNKNOWN
from trackproof_hil.judge.passings import unheard
from trackproof_hil.reports.interlocking import (
    Believed,
    Connection,
    FailedSweep,
    InterlockingLog,
    Passed,
    ProtocolBreach,
)
from trackproof_hil.reports.result import Check, CommandRecord
from trackproof_hil.rigs.desk import ANSWER_WAIT_US
from trackproof_hil.rigs.interlocking_orders import KINDS, Order, Orders
from trackproof_sim import interlocking as sim

if TYPE_CHECKING:
    from trackproof_hil.rigs.stage import Stage

START_STATE_KEY = 17
_POLL_US = 10_000
_FIRST_CALL_US = 700_000  # A call to a unit that is still starting would have to time out.
_WRAP_WITHIN_MS = 30_000


class RigInterlocking:
    def __init__(self, stage: Stage, number: int) -> None:
        world, unit = stage.world, stage.scenario.design.units[number]
        assert unit.sci_tds
        self._stage, self._scheduler, self._agreed = stage, world.scheduler, unit.sci_tds
        self._number = number
        agreed, self._outputs = unit.sci_tds, list(unit.wiring.outputs)
        self._names = {sent: name for name, sent in agreed.sections.items()}
        self._names |= {sent: name for name, sent in agreed.detection_points.items()}
        self.log = InterlockingLog(unit.name, agreed.reaction_ms * 1000, list(agreed.sections))
        self.sections = {name: Believed(0, name) for name in agreed.sections}
        self.points = {name: Passed(0, name) for name in agreed.detection_points}
        self.failures: dict[str, str] = {}  # Why each section's last sweep failed.
        self._patience_us = 2 * agreed.t_max_ms * 1000 + ANSWER_WAIT_US
        self.orders = Orders(self._scheduler, self._patience_us, stage.carried_out)
        stage.evidence.believed.update({(name, unit.name): [] for name in agreed.sections})

        random = world.random(f"interlocking {number}")
        self._cables = world.network.far_ends(number)
        self._clock_ms = WRAP - random.randint(1, _WRAP_WITHIN_MS)
        plan = sim.plan_for(agreed, stage.secrets.get(START_STATE_KEY), len(self._cables))
        self._core = sim.Interlocking(plan, partial(random.getrandbits, 32))
        self._core.listeners.append(self._note)
        self._off = world.network.interlocking_off[number]
        self._off.listeners.append(self._power_changed)
        for path, cable in enumerate(self._cables):
            cable.to_channel.sink = partial(self._receive, path)
        self._first_us = _FIRST_CALL_US if plan.rasta.is_client else 0
        self._scheduler.at(self._first_us, self._beat)

    @property
    def state(self) -> str:
        return self._core.state.value

    def command(self, command: str, section: str) -> Order:
        order = Order(self._scheduler.now_us, section, command)
        if not self._core.command(self._now_ms(), command, self._agreed.sections[section]):
            order.unsent = f"it was not sent, as the connection was {self.state}"
            self._stage.tell(f"{command} of {section} fails: {order.unsent}")
        elif command in KINDS:
            roles = list(ROLES) if self._agreed.two_people_there else ["signaller"]
            kind = KINDS[command][0]
            self._stage.consent.asked(self._number, section, kind, roles, self._patience_us)
        self.orders.add(order)
        self._poll()
        return order

    def manage(self, action: str) -> bool:
        """One of the simulator's methods for the connection. False if the state ruled it out."""
        done = not self._off.holds and getattr(self._core, action)(self._now_ms()) is not False
        self._poll()
        return done

    def hear(self, frame: Frame) -> None:
        """From either channel's console."""
        for _, section, role, kind, outcome in ANSWER.unpack(frame.kind, frame.payload):
            if role in (codes.INTERLOCKING, codes.NEIGHBOUR) and section < len(self._outputs):
                self.orders.hear_answer(self._outputs[section], role, kind, outcome)

    def finish(self) -> list[CommandRecord]:
        """Completes the log, and gives the commands that stand beside people's in a result."""
        self.log.commands = [order.record() for order in self.orders.all]
        if self._stage.JUDGES_POINTS:
            self._judge_points()
        by, unit = ["interlocking"], self.log.unit
        return [
            CommandRecord(time_us, name, KINDS[word][0], by, "", accepted, reason, unit)
            for time_us, name, word, accepted, _, reason in self.log.commands
            if word in KINDS
        ]

    def _judge_points(self) -> None:
        stage, log = self._stage, self.log
        for name in self.points:
            believed = [(each.time_us, each.passing) for each in log.points if each.point == name]
            times = unheard(stage.evidence, name, believed, log.reaction_us, self._scheduler.now_us)
            wanted = f"{log.name} to hear of a wheel at {name} passing"
            problem = "it still believed it not passed, after its reaction time"
            stage.result.checks += (Check(time_us, 0, name, wanted, problem) for time_us in times)

    def _now_ms(self) -> int:
        return self._clock_ms + self._scheduler.now_us // 1000

    def _beat(self) -> None:
        self._poll()
        self._scheduler.after(_POLL_US, self._beat)

    def _poll(self) -> None:
        if self._off.holds or self._scheduler.now_us < self._first_us:
            return
        for datagram in self._core.poll(self._now_ms()):
            for cable in self._cables:
                cable.from_channel.send(datagram)

    def _receive(self, path: int, datagram: bytes) -> None:
        if not self._off.holds:
            self._core.receive(self._now_ms(), path, datagram)

    def _power_changed(self) -> None:
        if self._off.holds:
            self._core.restart(self._now_ms())

    def _note(self, event: sim.Event) -> None:
        now_us, log, tell = self._scheduler.now_us, self.log, self._stage.tell
        match event:
            case sim.SectionBelief(name=sent, status=status):
                self._believe(Believed(now_us, self._names[sent]), status)
            case sim.PointBelief(name=sent, status=point):
                name = self._names[sent]
                words = (point.passing, point.direction) if point else (UNKNOWN, None)
                self.points[name] = passed = Passed(now_us, name, *words)
                log.points.append(passed)
                if point:
                    tell(f"{log.name} believes {name} {passed.passing} {passed.details}".rstrip())
            case sim.StateChange(state=state, why=why):
                log.connection.append(Connection(now_us, state.value, why))
                tell(f"{log.name}: {why} ({state.value})")
            case sim.Rejected(name=sent, reason=reason):
                if order := self.orders.hear_rejection(self._names.get(sent, ""), reason):
                    tell(f"{order.command} of {order.section} fails: {order.reason}")
            case sim.SweepFailed(name=sent, procedure=procedure, reason=reason):
                name = self._names[sent]
                self.failures[name] = reason
                log.failed_sweeps.append(FailedSweep(now_us, name, procedure, reason))
                tell(f"{log.name} hears that {procedure} of {name} has failed: {reason}")
                if reason == "cancelled":
                    self.orders.hear_cancelled(name)
            case sim.Breach(what=what):
                log.breaches.append(ProtocolBreach(now_us, what))
                tell(f"{log.name} finds a breach of the protocol: {what}")

    def _believe(self, believed: Believed, status: sim.Section | None) -> None:
        name = believed.section
        if status:
            believed = believed._replace(
                occupancy=status.occupancy,
                can_force=status.can_force,
                axles=status.filling,
                disturbance=status.disturbance,
                trigger=status.trigger,
                supply=status.supply,
            )
            self.orders.hear_status(believed)
            details = f" ({believed.details})" if believed.details else ""
            self._stage.tell(f"{self.log.name} believes {name} {believed.occupancy}{details}")
        if believed.occupancy != self.sections[name].occupancy:
            change = believed.time_us, believed.occupancy
            self._stage.evidence.believed[name, self.log.unit].append(change)
        self.sections[name] = believed
        self.log.sections.append(believed)
