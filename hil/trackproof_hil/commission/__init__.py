"""Commissioning: the tests that a site needs, carried out by a rig or a person, and their record.

Begin at `model.py`.
"""
