"""Feeds the cards from a running supervisor, and gives it their warnings.

The loop only sorts samples. A thread stores them and reviews the trends, and nothing waits for it.
"""

from __future__ import annotations

import contextlib
import shutil
import threading
from collections import Counter
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from dataclasses import replace
from itertools import product
from pathlib import Path

from trackproof.link.frame import Frame
from trackproof.link.messages import METER_HEALTH, METER_LEVELS
from trackproof.service import ServiceError
from trackproof.supervisor import events
from trackproof.supervisor.alarms.finding import WARNING, Finding, listed
from trackproof.supervisor.cards.card import Card, read_card
from trackproof.supervisor.cards.limits import limits_of
from trackproof.supervisor.cards.sampling import CLEAR, Sampler, Taken
from trackproof.supervisor.cards.settings import CardSettings
from trackproof.supervisor.cards.store import opened
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.core import Supervisor
from trackproof.supervisor.events import Event
from trackproof.supervisor.plant import METER
from trackproof.supervisor.trace_store import FREE_MIN
from trackproof_profiles.circuits.plan import plan_circuit
from trackproof_profiles.design import Design
from trackproof_profiles.site.model import TRACK_CIRCUIT

_LOOK_MS = 2000
_STORE_FIRST_MS, _STORE_MS = 15_000, 600_000  # The wait doubles from the one to the other.
_JUMP = 0.1  # A level that moves by this share is stored without that wait.
_WAITING_MAX = 50_000
_PATIENCE_S = 5
_STUCK_MS = 60_000


class Cards:
    def __init__(
        self, supervisor: Supervisor, path: Path, settings: CardSettings, wired: Iterable[str] = ()
    ) -> None:
        """The caller gives `add` the levels of `inputs`, and of any more that are `wired`."""
        plant = supervisor.plant
        names = [each.name for each in plant.sections if each.type == TRACK_CIRCUIT]
        self.path = path
        self.limits = {name: limits_of(name, plant.design, settings) for name in names}
        self.summaries: dict[str, Card] = {}  # In brief, as last reviewed.
        self._supervisor = supervisor
        self._taken: list[Taken] = []
        self._samplers = {n: Sampler(n, self.limits[n].pick_up_v, self._taken) for n in names}
        self._metered = {
            part.number: part.sections[0]
            for part in plant.parts
            if part.kind == METER and part.sections and part.sections[0] in self.limits
        }
        self._receivers = Counter(self._metered.values())
        self._heard: dict[
            tuple[int, str], dict[int, int]
        ] = {}  # By channel and section, then meter.
        self._unfit: set[tuple[int, int]] = set()
        self._sources = dict.fromkeys(self._metered.values(), "meter")
        self.inputs = {
            name: each.input
            for name, each in settings.circuits.items()
            if each.input and name in self.limits and name not in self._sources
        }
        self._sources |= dict.fromkeys((*self.inputs, *wired), "input")
        self._states = {each.name: each.state for each in supervisor.state().sections}
        self._beside = {name: _beside(plant.design, name) for name in self._sources}
        self._calendar = self._looked = self._stored = supervisor.clock.now()
        self._store_ms = _STORE_FIRST_MS
        self._stored_v: dict[str, float] = {}
        self._job: Future[list[Taken]] | None = None
        self._seen: object = None  # These three are the thread's.
        self._described = False
        self._trouble = ""
        self._turn(self._calendar)
        if strays := [name for name in settings.circuits if name not in self.limits]:
            what = (
                f"[cards.circuits] names {listed(strays)}, but the site has no such track circuit"
            )
            supervisor.troubles["cards' settings"] = what
        if names:
            supervisor.on_frame.append(self._hear)
            supervisor.on_event.append(self._note)
            supervisor.on_tick.append(self._tick)
            supervisor.finders.append(self._findings)

    def add(self, section: str, volts: float) -> None:
        """A sample of its level just now."""
        self._samplers[section].add(volts, self._supervisor.clock.now().uptime_ms)

    def levels(self) -> dict[str, float | None]:
        now_ms = self._supervisor.clock.now().uptime_ms
        return {name: sampler.level(now_ms) for name, sampler in self._samplers.items()}

    def with_present(self, card: Card, brief: bool = False) -> Card:
        now, sampler = self._supervisor.clock.now(), self._samplers[card.section]
        offset_ms = now.time_ms - now.uptime_ms
        recent = [] if brief else [(at + offset_ms, round(v, 4)) for at, v in sampler.recent]
        source, level_v = self._sources.get(card.section, ""), sampler.level(now.uptime_ms)
        return replace(card, source=source, level_v=level_v, recent=recent)

    def close(self) -> None:
        """Stores what is left, unless the disk doesn't answer."""
        with contextlib.suppress(TimeoutError):
            if self._job:
                self._taken[:0] = self._job.result(_PATIENCE_S)
            if self.limits:
                self._begin(True).result(_PATIENCE_S)
            self._job = None

    def _hear(self, channel: int, frame: Frame, at: Stamp) -> None:
        for meter, _fresh, _lost, failure in METER_HEALTH.unpack(frame.kind, frame.payload):
            (self._unfit.add if failure else self._unfit.discard)((channel, meter))
        for meter, _flags, _events, millivolts, *_ in METER_LEVELS.unpack(
            frame.kind, frame.payload
        ):
            if meter in self._metered and (channel, meter) not in self._unfit:
                name = self._metered[meter]
                heard = self._heard.setdefault((channel, name), {})
                heard[meter] = millivolts
                if len(heard) == self._receivers[name]:  # The weakest receiver's is the level.
                    self._samplers[name].add(min(heard.values()) / 1000, at.uptime_ms)
                    heard.clear()

    def _note(self, event: Event) -> None:
        if event.kind == events.STATE:
            self._states[event.subject] = event.data["state"]
        elif event.kind == events.PICTURE:
            self._states |= {name: each["state"] for name, each in event.data.items()}
        else:
            return
        self._turn(event.stamp)

    def _turn(self, at: Stamp) -> None:
        for name, beside in self._beside.items():
            state = self._states[name]
            shaded = state == CLEAR and any(self._states[other] != CLEAR for other in beside)
            self._samplers[name].turn("" if shaded else state, at.uptime_ms)

    def _tick(self, now: Stamp) -> None:
        if now.trusted or not self._calendar.trusted:
            self._calendar = now
        if self._job and not self._job.done():
            if now.since(self._looked) > _STUCK_MS:
                self._supervisor.troubles["cards"] = f"{self.path}: the disk doesn't answer"
                del self._taken[:-_WAITING_MAX]
            return
        if self._job:
            self._taken[:0], self._job = self._job.result(), None
            del self._taken[:-_WAITING_MAX]
            self._supervisor.troubles["cards"] = self._trouble
            if not self._trouble:
                del self._supervisor.troubles["cards"]
        if now.since(self._looked) >= _LOOK_MS:
            self._looked = now
            due = now.since(self._stored) >= self._store_ms
            if due:
                self._stored, self._store_ms = now, min(2 * self._store_ms, _STORE_MS)
            self._begin(due or (not self._trouble and any(map(self._jumped, self._taken))))

    def _jumped(self, taken: Taken) -> bool:
        before_v = self._stored_v.get(taken.section, taken.volts)
        return not taken.residual and abs(taken.volts - before_v) > _JUMP * abs(before_v)

    def _begin(self, storing: bool) -> Future[list[Taken]]:
        """A daemon, so that a disk that hangs can't keep the supervisor from ending."""
        taken: list[Taken] = []
        if storing:
            for sampler in self._samplers.values():
                sampler.settle()
            taken, self._taken[:] = self._taken[:], []
            self._stored_v |= {each.section: each.volts for each in taken if not each.residual}
        job = self._job = Future()
        work = (job, taken, self._calendar)
        threading.Thread(target=self._work, args=work, name="cards", daemon=True).start()
        return job

    def _work(self, job: Future[list[Taken]], taken: list[Taken], calendar: Stamp) -> None:
        """The job's result is what couldn't be stored."""
        try:
            if taken or not self._described:
                if shutil.disk_usage(self.path.parent).free < FREE_MIN:
                    raise ServiceError(f"{self.path}: is paused, since the disk is nearly full")
                with opened(self.path, writing=True) as store:
                    store.describe(self.limits)
                    store.add_levels(taken, calendar)
                taken, self._described, self._trouble, self._seen = [], True, "", None
            self._review()
        except (ServiceError, OSError, ValueError, TypeError) as error:
            self._trouble, self._described = str(error), False
        finally:
            job.set_result(taken)

    def _review(self) -> None:
        """Whenever the file has changed, since the command line and the API write to it too."""
        status = self.path.stat()
        seen = status.st_ino, status.st_mtime_ns, status.st_size
        if seen != self._seen:
            summaries = {}
            for name, limits in self.limits.items():
                with opened(self.path) as store:  # One at a time, so that a writer gets its turn.
                    summaries[name] = read_card(store, name, limits, brief=True)
            self.summaries, self._seen = summaries, seen

    def _findings(self, now: Stamp) -> Iterator[Finding]:
        for name, card in self.summaries.items():
            for each in card.warnings if card.limits.warning_days else ():
                what = (f"card-{each.kind}", name, name, each.cause, each.action, now, [name])
                yield Finding(*what, severity=WARNING, dated="")


def _beside(design: Design | None, name: str) -> set[str]:
    """Those whose trains lower its level, as they do where no joint parts them."""
    if not design or not design.site.sections[name].details:
        return set()
    reach = plan_circuit(design.site, design.extents, name).spans
    if reach == tuple(design.extents[name].spans):
        return set()
    return {
        other
        for other, extent in design.extents.items()
        for a, b in product(extent.spans, reach)
        if other != name and a.track == b.track and a.from_um < b.to_um and b.from_um < a.to_um
    }
