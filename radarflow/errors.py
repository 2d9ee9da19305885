"""The exceptions and the warning that every layer raises for its user."""


class InputError(ValueError):
    """A mistake in a file, setting or argument. The message names it and says how to mend it."""


class BadFrameError(InputError):
    """One frame's samples are not numbers to compute with. A run skips that frame, and goes on."""


class RadarflowWarning(UserWarning):
    """The result is sound, but perhaps not what was meant."""
