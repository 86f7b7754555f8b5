"""A circuit's bought relays or receivers, with their contacts in series for each channel."""

from __future__ import annotations

from trackproof_sim.physics.circuits.circuit import Circuit
from trackproof_sim.sensors.track_relay import TrackContact


class BoughtRelays:
    """Each has hysteresis, and moves only once it has been driven that way for its whole delay."""

    def __init__(self, circuit: Circuit) -> None:
        world, keys, hz = circuit.world, circuit.keys, circuit.plan.frequency_hz
        self.contacts = [TrackContact([], 0, world.railway, world.scheduler) for _ in range(2)]
        self._circuit = circuit
        self._delays_us = {
            False: keys.lag_ms(hz, True) * 1000,
            True: round(keys.relay_pick_up_s * 1e6) + keys.proving_ms(hz) * 1000,
        }
        self._up = [False for _ in circuit.tones]
        self._due_us: list[int | None] = [None for _ in circuit.tones]
        # They were working before the unit was switched on.
        self._up = [self._is_driven_up(receiver) for receiver in range(len(self._up))]
        self._show()
        circuit.listeners.append(self._feel)

    def _is_driven_up(self, receiver: int) -> bool:
        circuit = self._circuit
        level_v = circuit.relay_v(circuit.tones[receiver]) * circuit.gain(0)
        return level_v >= (circuit.plan.drop_v if self._up[receiver] else circuit.plan.pick_up_v)

    def _feel(self) -> None:
        scheduler = self._circuit.world.scheduler
        for receiver, up in enumerate(self._up):
            if self._is_driven_up(receiver) == up:
                self._due_us[receiver] = None
            elif self._due_us[receiver] is None:
                due_us = self._due_us[receiver] = scheduler.now_us + self._delays_us[not up]
                scheduler.at(due_us, self._move, receiver, due_us)

    def _move(self, receiver: int, due_us: int) -> None:
        if self._due_us[receiver] == due_us:
            self._up[receiver], self._due_us[receiver] = not self._up[receiver], None
            self._show()

    def _show(self) -> None:
        for contact in self.contacts:
            contact.energise(all(self._up))
