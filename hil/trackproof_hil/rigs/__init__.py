"""Runs a scenario against the firmware, in simulated or real time."""


class RigError(Exception):
    """The rig itself can't run. It says nothing about the unit."""
