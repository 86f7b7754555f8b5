"""What lies between a train and a meter or a bought receiver. Begin at `base.py`."""
