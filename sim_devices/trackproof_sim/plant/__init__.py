"""The equipment that application logic works and reads. Begin at `plant.py`."""
