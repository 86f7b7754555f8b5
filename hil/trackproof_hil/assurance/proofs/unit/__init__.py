"""Two shipped evaluators under every order of movements, reports, restarts and resets.

Read in this order:

    site, bounds            the railway and its timings, and how much may happen on it
    channel, firmware       one real channel, and the two ways to run it
    keys                    its state as a key; every reduction is here
    railway, lines, events  the surroundings: axles, decoders, late reports, restarts and commands
    claims, oracle          what must hold, and the bookkeeping that checks it
    side, model             one channel's turn, and the two channels together
    story, proof            traces in words, and the whole proof
"""
