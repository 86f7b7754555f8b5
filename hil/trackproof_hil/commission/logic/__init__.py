"""Commissioning of a site's logic and its equipment. No output is ever forced.

forecast, planning   find what a person must do for the logic itself to work an output
hands, counting      do that, and put it back
looks                what is then seen of the equipment, and read of its contacts
derive, ways         the tests, and the runs of their trains
scripts              what each test does
on_a_rig             the hands and eyes of a simulated rig
"""
