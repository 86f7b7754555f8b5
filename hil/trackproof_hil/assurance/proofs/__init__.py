"""Exhaustive checks of the shipped firmware. Only its surroundings and the oracles are ours.

Read in this order:

    outcome, search     what a proof reports, and the breadth-first search behind most of them
    decoder             the wheel decoder, under every sensor sequence and single sensor fault
    distance            the checksums' Hamming distances
    unit                two channels under every order of events
    logic               a site's equations, against the hazards of its equipment
    catalogue, runner   the proofs by name, with their bounds, and running several at once
"""
