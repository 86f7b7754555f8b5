"""The interlocking simulator on real sockets, for a lab. Begin at `lab.py`."""
