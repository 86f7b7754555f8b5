"""What each type of detection needs from a site, and puts in an image. Begin at `base.py`."""
