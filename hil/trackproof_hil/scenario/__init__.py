"""Scenario files: their steps, their faults, and the checks made before a run."""
