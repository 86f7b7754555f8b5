"""Gives a bare railway the signals and points of a finished run, so its drivers do as they did."""

from __future__ import annotations

from trackproof_hil.reports.record import Record
from trackproof_profiles.logic.equipment import SignalHead
from trackproof_sim.railway.railway import Railway


def replay_equipment(record: Record, railway: Railway) -> None:
    logic, at = record.scenario.design.site.logic, railway.scheduler.at
    if not logic:
        return
    railway.on_derailment = lambda error: None
    for head in logic.devices(SignalHead).values():
        railway.signals.add(head)
    for time_us, name, what, value in record.result.indications:
        if what == "aspect":
            at(time_us, railway.signals.show, name, value)
        elif what == "points":
            at(time_us, railway.unsettle, name, value in ("moving", "stuck"))
    for name, lies in record.lies.items():
        for time_us, lie in lies:
            at(time_us, railway.throw, name, lie)
