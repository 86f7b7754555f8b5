"""Invents scenarios for a site, runs them, and shrinks those that fail.

vehicles, tracks, routes, districts       what can move where
journey, timetable                        and when
traffic, troubles, located, people,
recovery                                  the parts of a run
working, plan, invent                     a whole run, from a seed
trial, rehearsal, shrink, cutout          running it, and again if it fails
attendance                                the resets that it needed from people
conduct, covered, exercise, report        many runs, and what came of them
worked                                    the runs of a site with logic
"""
