"""Proves a site's logic free of hazards, in runs of any length.

Read in this order:

    circuit, scan, clocks       the logic as gates and latches, and what its timers show of time
    hazards, track, drivers     what is to be proved, and what those proofs know of the railway
    points, signals, crossings  the hazards of each kind of equipment
    approaches, trains          the ways to a road, and a train on one; `exemptions` are the site's
    solver, induction, runs     the search for an invariant, or for a counterexample
    counting                    how many states an invariant covers
    timetable, replay, story    a counterexample with real timers, on the real engine, and in words
    proof, terms                a whole site, and the same with each contact taken out in turn
"""
