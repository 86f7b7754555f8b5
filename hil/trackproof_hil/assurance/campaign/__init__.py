"""Invents scenarios for a site, runs them, and shrinks those that fail.

vehicles, routes, journey, timetable      what can move where, and when
traffic, troubles, people, recovery       the parts of a run
plan, invent                              a whole run, from a seed
trial, shrink, conduct, report            running it, and what came of it
"""
