"""Finds wrong indications from where the axles really were and what the contacts really did.

It shares no code with the firmware, and works out for itself where each section lies.
"""
