"""Captures from Texas Instruments radars: the .cfg file, and what the DCA1000 card recorded."""
