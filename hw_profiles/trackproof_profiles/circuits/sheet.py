"""All that the calculator says of a circuit, as plain data. Its JSON is this, as it stands."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import Any

from trackproof_profiles.circuits import audio_study, limits
from trackproof_profiles.circuits.line import Across
from trackproof_profiles.circuits.plan import Plan, plan_circuit
from trackproof_profiles.circuits.reach import ends
from trackproof_profiles.circuits.ruler import Ruler
from trackproof_profiles.circuits.study import Study, Worst, ballasts_between
from trackproof_profiles.circuits.sweep import Sweep
from trackproof_profiles.circuits.traction import hum_v
from trackproof_profiles.design import Design
from trackproof_profiles.site.model import UM_PER_M, Place

FORMAT = 1
Sheet = dict[str, Any]


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _heading(design: Design, name: str, plan: Plan) -> Sheet:
    return {
        "format": FORMAT,
        "site": design.site.name,
        "section": name,
        "kind": plan.keys.kind,
        "frequency_hz": plan.frequency_hz,
        "feed_v": abs(plan.feed.volts),
        "pick_up_v": plan.pick_up_v,
        "drop_v": plan.drop_v,
    }


def _state(plan: Plan, level_v: float) -> str:
    return "up" if level_v >= plan.pick_up_v else "down" if level_v < plan.drop_v else "unchanged"


def one_case(
    design: Design, name: str, plan: Plan, ballast_ohm_km: float, shunts: Sequence[Across] = ()
) -> Sheet:
    """On the nominal supply. The weakest receiver decides, so its figures stand at the top."""
    across = [plan.feed, *plan.receivers, *plan.fittings, *shunts]
    rails_v, *volts = plan.rails.solve(plan.series_ohm_km, ballast_ohm_km, across)
    receivers: list[Sheet] = [
        {
            "at": str(receiver.place),
            "receiver_v": abs(its_v),
            "phase_deg": math.degrees(cmath.phase(its_v)),
            "level_v": plan.level(its_v),
            "state": _state(plan, plan.level(its_v)),
        }
        for receiver, its_v in zip(plan.receivers, volts, strict=False)
    ]
    weakest = min(receivers, key=lambda each: each["level_v"])
    return _heading(design, name, plan) | {
        "ballast_ohm_km": ballast_ohm_km,
        "shunts": [{"at": str(each.place), "ohm": each.ohms.real} for each in shunts],
        **{key: value for key, value in weakest.items() if key != "at"},
        "feed_a": abs((plan.feed.volts - rails_v) / plan.feed.ohms),
        "receivers": receivers,
    }


def whole_study(design: Design, name: str) -> Sheet:
    site, extents = design.site, design.extents
    plan = plan_circuit(site, extents, name)
    study, ruler, keys = Study(plan, site, extents[name]), Ruler(plan), plan.keys
    faults = list(study.faults())
    least_v, most_v = study.feed_range_v

    def margin(ballast_ohm_km: float, supply: float) -> Sheet:
        case = one_case(design, name, plan.fed(abs(plan.feed.volts) * supply), ballast_ohm_km)
        kept = ("ballast_ohm_km", "receiver_v", "level_v", "feed_a", "receivers")
        percent = 100 * case["level_v"] / plan.pick_up_v
        return {key: case[key] for key in kept} | {"percent_of_pick_up": percent}

    def longest(feed_v: float | None) -> Sheet:
        metres, limit = limits.longest(site, extents, name, feed_v, not study.breaks_beyond_feed)
        return {"length_m": metres, "limited_by": limit}

    shown = ballasts_between(keys.wettest_ohm_km / 10, keys.driest_ohm_km)
    levels = Sweep(plan, shown).clear().tolist()
    return _heading(design, name, plan) | {
        "works": not faults,
        "faults": [each._asdict() | {"at": each.at and str(each.at)} for each in faults],
        "length_m": ruler.length_um / UM_PER_M,
        "rails_m": extents[name].length_um / UM_PER_M,
        "receivers_at": [str(each.place) for each in plan.receivers],
        "supply": {"least": study.low, "most": study.high},
        "feed": {
            "at": str(plan.feed.place),
            "ohm": abs(plan.feed.ohms),
            "given": keys.feed_v is not None,
            "advised_v": _finite(plan.needed_v()),
            "advised_percent": 100 * keys.wet_margin,
            "least_v": _finite(least_v),
            "most_v": _finite(most_v),
        },
        "wettest": margin(keys.wettest_ohm_km, study.low),
        "driest": margin(keys.driest_ohm_km, study.high),
        "ballast": {
            "picks_up_above_ohm_km": limits.lowest_ballast(plan, plan.pick_up_v),
            "drops_below_ohm_km": limits.lowest_ballast(plan, plan.drop_v),
            "levels": [
                {"ballast_ohm_km": ballast, "level_v": level}
                for ballast, level in zip(shown, levels, strict=True)
            ],
        },
        "notes": audio_study.notes(site, extents, name),
        "shunt": _shunt(study, ruler),
        "broken_rail": _broken_rail(study, ruler),
        "traction": plan.immune_v
        and {"amps": keys.traction_a, "relay_v": hum_v(plan), "immune_v": plan.immune_v},
        "longest": {
            "feed_as_it_is": longest(abs(plan.feed.volts)),
            "feed_set_again": longest(None),
        },
    }


def _where(ruler: Ruler, place: Place) -> Sheet:
    along_um = ruler.along_um(place)
    return {"at": str(place), "metres": None if along_um is None else along_um / UM_PER_M}


def _worst(ruler: Ruler, worst: Worst, key: str) -> Sheet:
    ballast = {"ballast_ohm_km": worst.ballast_ohm_km}
    return {key: _finite(worst.value), **_where(ruler, worst.at), **ballast}


def _shunt(study: Study, ruler: Ruler) -> Sheet:
    plan, test_ohm = study.plan, study.keys.test_shunt_ohm

    def rows(places: list[Place]) -> list[Sheet]:
        shunts = study.sweep.shunts(places)
        drop = shunts.largest_ohm(plan.drop_v / study.high)
        prevent = shunts.largest_ohm(plan.pick_up_v / study.high)
        columns = {
            "drop_ohm": drop.min(axis=0),
            "prevent_ohm": prevent.min(axis=0),
            "wet_drop_ohm": drop[0],
            "wet_prevent_ohm": prevent[0],
            "dry_drop_ohm": drop[-1],
            "dry_prevent_ohm": prevent[-1],
            "test_leaves_v": shunts.level(test_ohm).max(axis=0) * study.high,
        }
        return [
            _where(ruler, place) | {key: _finite(values[n]) for key, values in columns.items()}
            for n, place in enumerate(places)
        ]

    drop, prevent, left = study.shunting
    # Rails that carry it far beyond the section would crowd the section out of a plot.
    from_um = max(ruler.from_um, -ruler.length_um // 2)
    to_um = min(ruler.to_um, ruler.length_um * 3 // 2)
    along = [ruler.place(from_um + (to_um - from_um) * n // 200) for n in range(201)]
    legs = [place for place in study.places if ruler.along_um(place) is None]
    marks = [ruler.place(ruler.length_um * n // 4) for n in range(5)]
    marks += [place for place in ends(plan.rails) if place in legs]
    return {
        "test_ohm": test_ohm,
        "least_drop": _worst(ruler, drop, "ohm"),
        "least_prevent": _worst(ruler, prevent, "ohm"),
        "test_leaves": _worst(ruler, left, "level_v"),
        "marks": rows(list(dict.fromkeys([*marks, drop.at]))),
        "along": rows(list(dict.fromkeys([*along, *marks, *study.places]))),
    }


def _broken_rail(study: Study, ruler: Ruler) -> Sheet:
    breaks = [] if study.plan.single_rail else [left for _, left in study.breaks]
    found = [left for left in breaks if left.value < study.plan.drop_v]
    return {
        "claimed": study.plan.claims_breaks,
        "beyond_any_feed": study.breaks_beyond_feed,
        "single_rail": study.plan.single_rail,
        "coverage_percent": 100 * study.coverage,
        "tuned_zones": [bound.name for bound in study.tuned],
        "narrowest": _worst(ruler, max(found), "level_v") if found else None,
        "not_found": [
            {"track": track, "from_m": from_um / UM_PER_M, "to_m": to_um / UM_PER_M}
            for track, from_um, to_um in study.unfound
        ],
        "along": [_worst(ruler, left, "level_v") for left in breaks],
    }
