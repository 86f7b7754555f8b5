"""Firmware of a counting head. No I/O, no clock, no floats."""
