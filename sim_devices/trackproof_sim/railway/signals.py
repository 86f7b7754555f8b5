"""The signals as a driver finds them: where they stand, and what they have lately shown."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import TYPE_CHECKING

from trackproof_sim.scheduler import Scheduler

if TYPE_CHECKING:
    from trackproof_profiles.logic.equipment import Aspect, SignalHead
    from trackproof_sim.railway.rails import Stretch

_REMEMBERED = 256  # Changes of one signal. Far more than fit into a driver's reaction time.


class Signals:
    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler
        self._facing: dict[tuple[str, str], list[SignalHead]] = {}  # By the end they look from.
        self._shown: dict[str, deque[tuple[int, str]]] = {}

    def add(self, head: SignalHead) -> None:
        heads = self._facing.setdefault((head.place.track, head.toward), [])
        heads.append(head)
        heads.sort(key=lambda each: each.place.at_um, reverse=head.toward != "end")
        self._shown[head.name] = deque(maxlen=_REMEMBERED)

    def show(self, name: str, aspect: str) -> None:
        self._shown[name].append((self._scheduler.now_us, aspect))

    def proceed(self, head: SignalHead, ago_us: int = 0) -> Aspect | None:
        """None if it was at stop, dark or irregular."""
        then_us = self._scheduler.now_us - ago_us
        shown = (
            aspect for time_us, aspect in reversed(self._shown[head.name]) if time_us <= then_us
        )
        return head.aspects.get(next(shown, head.stop))

    def on(self, stretch: Stretch) -> Iterator[tuple[int, SignalHead]]:
        """Those that face a train there, the nearest first, each with its distance."""
        for head in self._facing.get(stretch.end, ()):
            if (distance_um := stretch.distance_um(head.place)) is not None:
                yield distance_um, head

    def against(self, stretch: Stretch) -> Iterator[SignalHead]:
        """Those there that face a train going the other way."""
        track, side = stretch.end
        heads = self._facing.get((track, "start" if side == "end" else "end"), ())
        return (head for head in heads if stretch.distance_um(head.place))
