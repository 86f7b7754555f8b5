"""Sites that each measure a given value against one limit of one rule."""

from tests.profiles.rules.sites import at, circuits, counted, facing, turnout

CLEAR = {"clearance_m": 30}
FED = {"feed": "A", "receivers": "B"}
NONE = {"bonds": {}, "dead_zones": {}}


def signal(past_m):
    return counted(100, 300 + past_m, 500, signals={"1": facing(300)})


def train_stop(past_m):
    return circuits(100, 300 - past_m, 500, train_stops={"TS": facing(300, "start")})


def rusty(past_m):
    site = turnout(30 + past_m, points=CLEAR)
    site["tracks"]["spur"]["rusty"] = True
    return site


def overhang(past_m):
    return turnout(
        30 + past_m, points=CLEAR, vehicles={"V": {"axles_m": [0, 10], "length_m": 18.4}}
    )


def crossed(table):
    def site(past_m):
        ends = {"a1": "p.end", "b1": "q.start", "a2": "r.end", "b2": "s.start"}
        places = at(40, "p"), at(60, "q"), at(70 - past_m, "r"), at(60, "s")
        return {
            "tracks": {name: {"length_m": 100} for name in "pqrs"},
            table: {"X": ends | CLEAR},
            "heads": {f"H{n}": {"at": place} for n, place in enumerate(places)},
            "sections": {"XT": {"type": "axle_counter", "at": at(99, "p")}},
        }

    return site


def past_the_next_points(past_m):
    """Points 8 are 20 m along the spur, so the clearance point of 7 lies on both their legs."""
    site = turnout(points=CLEAR)
    site["tracks"] |= {"spur": {"length_m": 20}, "x": {"length_m": 99}, "y": {"length_m": 99}}
    site["points"]["8"] = {
        "toe": "spur.end",
        "normal": "x.start",
        "reverse": "y.start",
        "clearance_m": 1,
    }
    site["heads"] |= {"C": {"at": at(50, "x")}, "D": {"at": at(10 + past_m, "y")}}
    return site


def island(out_m):
    return circuits(100, 291, 304 + out_m, 500, crossings={"Road": {"at": at(300), "width_m": 8}})


def vehicle(**keys):
    return {"vehicles": {"V": {"axles_m": [0, 3], **keys}}}


def fast(length_m, **tables):
    return counted(100, 100 + length_m, line_speed_kmh=360, **tables)


def two_speeds(length_m):
    """20 m at 50 m/s take 0.4 s of the 0.55 s."""
    site = counted(100, 200, line_speed_kmh=360, joins={"j": {"a": "slow.end", "b": "line.start"}})
    site["tracks"]["slow"] = {"length_m": 100, "speed_kmh": 180}
    site["heads"] = {"H1": {"at": at(80, "slow")}, "H2": {"at": at(length_m - 20)}}
    site["sections"]["S1T"]["at"] = at(1)
    return site


def lagging(length_m):
    site = fast(length_m, timing={"interlocking_cycle_s": 0.25})
    site["sections"]["S1T"]["detect_s"] = 0.2
    return site


def staggered(stagger_m, **tables):
    site = circuits(100, 300, joint={"stagger_m": 0}, **NONE | tables)
    site["joints"]["J2"]["stagger_m"] = stagger_m
    return site


def bonded(stagger_m):
    return staggered(stagger_m, bonds={"Z": {"kind": "impedance", "at": at(302)}})


def dead(length_m, **tables):
    return staggered(0, dead_zones={"D": {"at": at(200), "length_m": length_m}}, **tables)


def touching(length_m):
    more_m = round(length_m - 2, 6)
    return staggered(2, dead_zones={"D": {"at": at(299 - more_m / 2), "length_m": more_m}})


def single_rail(length_m):
    keys = {"polarity": "positive", "single_rail": True}
    return circuits(100, 200, 200 + length_m, each=[keys, keys])


def leg(laid):
    def site(length_m):
        bonds = {"P": {"kind": "parallel", "at": at(21, "spur"), "laid": laid}}
        return turnout(20 + length_m, "track_circuit", {"v_crossing_m": 20}, FED, bonds=bonds)

    return site


def ladder(branches):
    """Each spur is 5 m of the circuit."""
    tracks = {f"{t}{n}": {"length_m": 50} for n in range(branches + 1) for t in "ms"}
    del tracks["s0"]
    ends = [(f"m{n}.end", f"m{n + 1}.start", f"s{n + 1}.start") for n in range(branches)]
    places = [at(10, "m0"), at(40, f"m{branches}"), *(at(5, f"s{n + 1}") for n in range(branches))]
    return {
        "tracks": tracks,
        "points": {
            f"P{n}": dict(zip(("toe", "normal", "reverse"), e, strict=True))
            for n, e in enumerate(ends)
        },
        "joints": {name: {"at": place} for name, place in zip("ABCDEF", places, strict=False)},
        "sections": {"LT": {"type": "track_circuit", "at": at(20, "m0"), **FED}},
    }


def tied(first_m, second_m, joints_m=(100, 400, 600, 1900), hz=2000):
    """A second track, with one circuit, lies beside the line."""
    bonds = {
        name: {
            "kind": "tie_in",
            "at": [at(metres), at(metres, "beside")][: 2 if name == "B1" else 1],
        }
        for name, metres in (("B1", first_m), ("B2", second_m))
    }
    bonds["B2"]["at"].append(at(5, "stub"))
    site = circuits(*joints_m, each=[{"frequency_hz": 1700}] * 3, length_m=2000, bonds=bonds)
    site["tracks"] |= {"beside": {"length_m": 2000}, "stub": {"length_m": 10}}
    site["joints"] |= {"K1": {"at": at(50, "beside")}, "K2": {"at": at(350, "beside")}}
    site["sections"]["KT"] = {"type": "track_circuit", "at": at(60, "beside"), "frequency_hz": hz}
    return site


def substation(distance_m):
    bonds = {"B": {"kind": "substation", "at": at(110 + distance_m)}}
    return circuits(100, 500, joint={"tuned_zone_m": 20}, bonds=bonds)


def loops(length_m=10, gap_m=5, **keys):
    first = {"at": at(200), "length_m": length_m, "transposed": True, "next_track_m": 2} | keys
    second = {"at": at(205 + length_m / 2 + gap_m), "length_m": 10, "next_track_m": 2}
    return counted(100, 300, proximity_loops={"L1": first, "L2": second})


def tramway(speed_kmh=15, length_m=30, **tables):
    tables = {"proximity_loops": {}, "vehicle_location": {}, **vehicle(length_m=length_m), **tables}
    site = turnout(points={"locked": False}, line_speed_kmh=10, **tables)
    site["tracks"]["spur"]["speed_kmh"] = speed_kmh
    return site


def controlled(means):
    site = tramway(proximity_loops={"L": {"at": at(200, "west"), "length_m": 10}})
    return site | {"point_controllers": {"PC": {"points": "7", "proves": ["L", "7T"][:means]}}}


def orders(opposing_m=600, board_m=2500, repeater_m=400, kind="shunt_limit", kmh=80):
    boards = {
        "YL": {"kind": "yard_limit", "at": at(8000, "west"), "toward": "end"},
        "LB": {"kind": "location", "at": at(8000 - board_m, "west"), "toward": "end"},
        "SL": {"kind": kind, "at": at(8000 + opposing_m, "west"), "toward": "start"},
    }
    if kind == "yard_limit":
        for leg in ("main", "spur"):
            boards[leg] = {"kind": "location", "at": at(5000, leg), "toward": "start"}
    repeater = {
        "at": at(8000 - repeater_m, "west"),
        "toward": "end",
        "points": "7",
        "repeater": True,
    }
    tables = {"train_order_boards": boards, "indicators": {"R": repeater}, "strike_in_zones": {}}
    return turnout(length_m=10_000, line_speed_kmh=kmh, **tables, **vehicle(braking_m_s2=0.3125))


def indicated(distance_m=100, gap_m=1000):
    site = orders()
    site["tracks"] |= {name: {"length_m": 500} for name in "xy"}
    site["tracks"]["main"]["length_m"] = round(gap_m - distance_m, 6)
    site["points"]["8"] = {"toe": "main.end", "normal": "x.start", "reverse": "y.start"}
    site["indicators"]["I"] = {
        "at": at(10_000 - distance_m, "west"),
        "toward": "end",
        "points": ["7", "8"],
    }
    return site


def strike_in(out_m=2500, length_m=4000):
    zone = {"at": at(10_000 - out_m, "west"), "toward": "end", "length_m": length_m, "points": "7"}
    return orders() | {"strike_in_zones": {"Z": zone}}


def gap(length_m):
    site = counted(100, 200, 200 + length_m, 300)
    del site["sections"]["S2T"]
    return site
