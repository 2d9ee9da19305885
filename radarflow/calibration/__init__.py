"""Learning a radar's calibration from its own frames."""

from .learning import calibrate

__all__ = ["calibrate"]
