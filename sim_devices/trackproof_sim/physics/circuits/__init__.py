"""Track circuits, solved as lines with the true axles on them. Begin at `circuit.py`."""
