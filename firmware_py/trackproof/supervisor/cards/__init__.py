"""A history card for each track circuit. `card.py` says what is on one, and `keeper.py` fills them.

Nothing here is vital.
"""
