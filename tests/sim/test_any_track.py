"""The simulated railway, its sensors and the judge's survey, against a plain model."""

from collections import Counter
from contextlib import suppress

import pytest

from tests.tangles import Derailed, Tangle
from trackproof_hil.judge.borders import borders
from trackproof_hil.judge.evidence import Evidence
from trackproof_hil.judge.ground import survey
from trackproof_profiles.site.model import Place
from trackproof_profiles.site.neighbours import find_neighbours
from trackproof_sim.railway.railway import Derailment, Railway
from trackproof_sim.scheduler import Scheduler
from trackproof_sim.sensors.wheel_sensor import WheelSensor

SEEDS = range(80)


@pytest.fixture(scope="module")
def tangles():
    lengths_mm = [200, 1000, 3000, 3000, 8000, 20_000, 70_000]
    return [Tangle(seed, lengths_mm, tracks=1 + seed % 10) for seed in SEEDS]


def put(railway, name, axle, behind_mm):
    track, at_mm, way = axle
    toward = "end" if way > 0 else "start"
    railway.place(name, Place(track, at_mm * 1000), toward, [mm * 1000 for mm in behind_mm])


def run(railway, name, mm):
    railway.drive(name, 360 if mm > 0 else -360, abs(mm) * 1000)
    railway.scheduler.run_until(railway.scheduler.now_us + abs(mm) * 10 + 10)


def derails(action, *arguments):
    with suppress(Derailment):
        action(*arguments)
        return False
    return True


def modelled(tangle, moves):
    with suppress(Derailed):
        return [tangle.moved(axle, mm) for axle, mm in moves]


def assert_the_judge_knows(tangle, evidence, axles):
    """On a limit an axle may be on either side."""
    for name, extent in tangle.extents.items():
        spans = [(mm * 1000, s) for track, mm, _ in axles for s in extent.spans if s.track == track]
        least = sum(span.from_um < at < span.to_um for at, span in spans)
        most = sum(span.from_um <= at <= span.to_um for at, span in spans)
        assert least <= sum(1 if each.came else -1 for each in evidence.passages[name]) <= most


def test_axles_go_where_the_model_says_as_nodes_are_thrown_under_them(tangles):
    seen = Counter()
    for tangle in (each for each in tangles if each.ways for _ in range(4)):
        random, railway = tangle.random, Railway(tangle.site.layout, Scheduler())
        evidence = Evidence(tangle.site, railway, railway.scheduler)
        railway.positions.update(tangle.lying)
        track, at_mm, way = tangle.anywhere()
        front = (track, at_mm // 1000 * 1000, way)  # So that axles often stop exactly on a node.
        behind_mm = [0, 2000, random.choice([3000, 15_000, 100_000])]
        axles = modelled(tangle, [(front, -mm) for mm in behind_mm])
        assert derails(put, railway, "T", front, behind_mm) == (axles is None)
        for _ in range(12):
            if axles is None:
                seen["derailed"] += 1
                break
            assert railway.axles()["T"] == [(track, mm * 1000) for track, mm, _ in axles]
            assert_the_judge_knows(tangle, evidence, axles)
            railway.throw(*tangle.throw_any())
            mm = random.choice([1, 1, -1]) * random.choice([1000, 3000, 20_000, 150_000])
            before, axles = axles, modelled(tangle, [(axle, mm) for axle in axles])
            assert derails(run, railway, "T", mm) == (axles is None)
            seen["crossed a node"] += bool(axles and axles[0][0] != before[0][0])
    assert min(seen["derailed"], seen["crossed a node"]) > 100


def bits_of(tangle, head, axle):
    """Looks each way from the wheel, as the nodes lie, for the head."""
    (its_track, its_mm), bits = tangle.marks["heads"][head], 0
    for looking in (1, -1):
        gone = 0
        with suppress(Derailed):
            for track, start, stop, way in tangle.legs((*axle[:2], looking), 160):
                if track == its_track and min(start, stop) <= its_mm <= max(start, stop):
                    offset = -way * (gone + abs(its_mm - start))
                    offset *= -1 if tangle.data["heads"][head]["reversed"] else 1
                    bits |= (-160 < offset < 40) | (-40 < offset < 160) << 1
                gone += abs(stop - start)
    return bits


def test_a_head_sees_just_the_wheels_whose_way_leads_over_it():
    seen = Counter()
    for seed in range(40):
        tangle = Tangle(seed, [20, 60, 100, 300], tracks=2 + seed % 6)
        railway = Railway(tangle.site.layout, Scheduler())
        sensors = {name: WheelSensor(tangle.site, name, railway) for name in tangle.site.heads}
        for _ in range(6 if tangle.ways else 0):
            railway.throw(*tangle.throw_any())
            track, at_mm, way = tangle.anywhere()
            axle = (track, max(5, at_mm // 10 * 10 - 5), way)  # Never on the edge of a zone.
            put(railway, "T", axle, [0])
            for mm in tangle.random.choices([30, 30, 70, -50], k=10):
                for name, sensor in sensors.items():
                    assert sensor.bits == bits_of(tangle, name, axle), (seed, name)
                    seen[bool(sensor.bits), tangle.marks["heads"][name][0] == axle[0]] += 1
                with suppress(Derailed):
                    axle = tangle.moved(axle, mm)
                    run(railway, "T", mm)
            railway.remove("T")
    assert len(seen) == 4
    assert min(seen.values()) > 100


def test_the_judge_and_the_compiler_agree_on_sections_and_their_neighbours(tangles):
    over_a_node = 0
    for tangle in tangles:
        layout, extents, grounds = tangle.site.layout, tangle.extents, survey(tangle.site)
        neighbours, facing = find_neighbours(layout, extents), borders(layout, grounds)
        for name, extent in extents.items():
            ground = grounds[name]
            assert ground.gates == {each.name: (each.place, each.inward) for each in extent.bounds}
            assert ground.dead_end == bool(extent.buffers)
            assert sum(span.to_um - span.from_um for span in ground.spans) == extent.length_um
            derived = {(each.section, extent.bounds[each.side].name) for each in neighbours[name]}
            assert derived == {(n, gate) for n, gates in facing[name].items() for gate in gates}
            over_a_node += sum(
                extent.bounds[side].place.track != extents[other].bounds[its_side].place.track
                for side, other, its_side in neighbours[name]
            )
    assert over_a_node > 100
