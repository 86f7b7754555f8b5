"""What a circuit's levels and shunts are held against: its design, and then the settings."""

from __future__ import annotations

from dataclasses import dataclass, replace

from trackproof.supervisor.cards.settings import CardSettings
from trackproof_profiles.circuits.line import Across
from trackproof_profiles.circuits.plan import Plan, plan_circuit
from trackproof_profiles.design import Design
from trackproof_profiles.site.model import Place

_DROP_SHARE = 0.68
_SHUNTS_ON_A_SPAN = 9


@dataclass(frozen=True)
class Limits:
    """Levels are those of the weakest receiver. Each is None where nothing gives it."""

    test_shunt_ohm: float = 0.5
    warning_days: float = 30
    pick_up_v: float | None = None
    drop_v: float | None = None
    wet_v: float | None = None  # The least that the design expects with no train.
    usual_v: float | None = None  # In dry weather.
    most_v: float | None = None  # Above this, the test shunt no longer drops it.


def limits_of(name: str, design: Design | None, settings: CardSettings) -> Limits:
    limits = Limits(settings.test_shunt_ohm, settings.warning_days)
    own = settings.circuits.get(name)
    given = own.model_dump(exclude={"input"}, exclude_none=True) if own else {}
    if design and design.site.sections[name].details:
        plan = plan_circuit(design.site, design.extents, name)
        limits = replace(limits, test_shunt_ohm=plan.keys.test_shunt_ohm)
        # A level that is given outranks the plan's, and the plan's others don't go with it.
        if "pick_up_v" not in given:
            limits = _planned(limits, plan, design, name)
    limits = replace(limits, **given)
    if limits.pick_up_v and not limits.drop_v:
        limits = replace(limits, drop_v=_DROP_SHARE * limits.pick_up_v)
    return limits


def _planned(limits: Limits, plan: Plan, design: Design, name: str) -> Limits:
    keys = plan.keys

    def level(ballast_ohm_km: float, *shunts: Across) -> float:
        return min(map(plan.level, plan.receiver_v(ballast_ohm_km, shunts)))

    # Short of the very ends, which may lie in a tuned zone.
    places = [
        Place(track, from_um + (to_um - from_um) * (2 * step + 1) // (2 * _SHUNTS_ON_A_SPAN))
        for track, from_um, to_um in design.extents[name].spans
        for step in range(_SHUNTS_ON_A_SPAN)
    ]
    places += [end.place for end in (plan.feed, *plan.receivers)]
    dry_v = level(keys.driest_ohm_km)
    shunted_v = max(level(keys.driest_ohm_km, Across(at, keys.test_shunt_ohm)) for at in places)
    return replace(
        limits,
        pick_up_v=plan.pick_up_v,
        drop_v=plan.drop_v,
        wet_v=level(keys.wettest_ohm_km) * keys.swing[0],
        usual_v=dry_v,
        most_v=dry_v * plan.drop_v / shunted_v if shunted_v > 0 else None,
    )
