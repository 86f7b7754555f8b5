"""On-train location: what the sensors on a train pick up. Begin at `fleet.py`."""
