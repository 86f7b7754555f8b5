"""Every safety decision. No I/O, no clock, no floats, and nothing that grows.

Read in this order:

    codes, timer, inputs, detector      the vocabulary
    count_totals, count_moves           two ways to count: channel A's and channel B's
    axle_counter, sweep                 when a count can be trusted
    track_circuit, sequencing,
    unseen_crossing                     when a track relay can be trusted
    reading, metered_circuit            the same, from a meter's values
    treadle, loop                       a wheel at a spot, and a vehicle over a loop
    track_plan, whereabouts,
    virtual_section                     where a train that locates itself may be
    approach, predictor                 when a train will reach a road
    output, partner, section            delay, blocking, cross-check, vote and relay
    commands, button                    resets and blocks
    guard, head_control,
    supervision, stick                  what a site may add, to need people less or to hold more
    restriction, sweep_control,
    progress                            what an interlocking may ask for, and how a sweep stands
    borrowed, far_end, two_ends         a neighbouring unit: its heads, its word and its consent
    evaluator                           one cycle of all the above
    orders, point, belief, hearing,
    countersigner                       what an interlocking may be told, and channel B's signature
    relays, logic                       a site's equations, and the vote on what they read and drive
"""
