"""Lets `from __future__ import annotations` pass on MicroPython, which never evaluates them."""

annotations = True
