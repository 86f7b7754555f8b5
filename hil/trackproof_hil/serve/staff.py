"""A simulated signaller and technician, who put an empty railway into use as real ones would.

They hold their own keys, and their commands go through the supervisor and into its log.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

from trackproof import explain
from trackproof.link.mac import Key
from trackproof.link.messages import signed_text
from trackproof.supervisor import orders
from trackproof.supervisor.core import Supervisor
from trackproof.supervisor.orders import Asker, Order, Signature
from trackproof.supervisor.state import UNKNOWN, SectionState
from trackproof_sim.scheduler import Scheduler

Job = Iterator[None]  # It is resumed each STEP_US.
STEP_US = 100_000

_SIGNALLER = Asker("simulated-signaller", "signaller", "simulation")
_TECHNICIAN = Asker("simulated-technician", "technician", "simulation")
_RESETS = ("unconditional", "preparatory", "acknowledged")  # The first allowed is used.
_SETTLE_STEPS = 20  # For the last wheel to be a second old, and for the channels to say so.
_PATIENCE_STEPS = 100
_TRIES = 3


def pause(steps: int) -> Job:
    for _ in range(steps):
        yield


def start(scheduler: Scheduler, job: Job) -> None:
    for _ in job:
        scheduler.after(STEP_US, start, scheduler, job)
        return


class Staff:
    def __init__(self, supervisor: Supervisor, secrets: dict[int, bytes]) -> None:
        self._supervisor = supervisor
        self._secrets = secrets

    def block(self, sections: list[str], why: str) -> Job:
        return self._command(_SIGNALLER, "block", sections, why)

    def put_into_use(self, why: str, only: Callable[[str], bool] = lambda name: True) -> Job:
        """For sections with no train and no fault. What needs a sweep is left needing one."""
        for _ in range(_TRIES):
            yield from self._settle(only)
            blocked = [each.name for each in self._sections(only) if each.state == "blocked"]
            wanted = {each.name: _reset_for(each) for each in self._sections(only)}
            if not blocked and not any(wanted.values()):
                return
            yield from self._command(_SIGNALLER, "unblock", blocked, why)
            for kind in _RESETS:
                names = [name for name in wanted if wanted[name] == kind and only(name)]
                yield from self.give(kind, names, why, only)

    def give(
        self, command: str, names: list[str], why: str, only: Callable[[str], bool] = lambda _: True
    ) -> Job:
        """From the signaller, and then from the technician where that is awaited."""
        yield from self._command(_SIGNALLER, command, names, why)
        if command in ("unconditional", "lift"):
            awaiting = {each.name for each in self._sections(only) if each.first_person}
            yield from self._command(_TECHNICIAN, command, [n for n in names if n in awaiting], why)

    def _sections(self, only: Callable[[str], bool]) -> list[SectionState]:
        return [each for each in self._supervisor.state().sections if only(each.name)]

    def _settle(self, only: Callable[[str], bool]) -> Job:
        yield from pause(_SETTLE_STEPS)
        for _ in range(_PATIENCE_STEPS - _SETTLE_STEPS):
            if not any(each.state in ("failed", UNKNOWN) for each in self._sections(only)):
                return
            yield

    def _command(self, asker: Asker, command: str, sections: list[str], why: str) -> Job:
        if not sections:
            return
        commands = self._supervisor.commands
        order = commands.ask(asker, command, sections, why)
        while order.phase != orders.ENDED:
            if order.phase == orders.SIGNING:
                commands.sign(order.id, asker, list(self._signatures(order)))
            yield

    def _signatures(self, order: Order) -> Iterator[Signature]:
        plant, role = self._supervisor.plant, explain.ROLES[order.asker.role]
        key = Key(self._secrets[role])
        for each in order.challenges():
            fields = plant.numbers[each.section], role, explain.COMMANDS[order.command]
            text = signed_text(plant.image.digest, bytes.fromhex(each.challenge), *fields)
            yield Signature(each.section, each.channel, key.sign(text).hex())


def _reset_for(section: SectionState) -> str:
    """Empty if it needs none, or if none that it allows would help."""
    kind = next((kind for kind in _RESETS if kind in section.commands), "")
    miscounted = section.state in ("occupied", "sweep") and any(section.axles_by_channel)
    spares_a_sweep = section.state == "sweep" and kind == "unconditional"
    return kind if section.state == "disturbed" or miscounted or spares_a_sweep else ""
