"""Watches a unit, keeps its log and alarms, and relays signed commands. It is never vital.

Begin at `core`. It is a library: it is given a clock, a journal and its channels' lines.
"""
