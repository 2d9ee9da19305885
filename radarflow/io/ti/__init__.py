"""Captures from Texas Instruments radars: the files that set them up, and what the DCA1000 card recorded."""
