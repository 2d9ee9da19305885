"""Removing what stands still."""

from dataclasses import replace

import numpy as np

from radarflow.graph import Block, setting
from radarflow.model.frames import Echo, Targets
from radarflow.model.noise import signal_power
from radarflow.model.overload import overload_notes
from radarflow.recovery.clutter.background import Background
from radarflow.recovery.clutter.static import static_part


class ClutterFilter(Block):
    """Remove the echoes of what stands still (MTI), and leave those of moving targets whole.

    Each frame is filtered alone: targets slower than a quarter of a Doppler bin go too, and those with no
    Doppler leave the truth. With background_frames, only what has stood still for that long is removed.
    """

    category = "Channel"

    background_frames: int | None = setting(
        None,
        unit="frames",
        minimum=2,
        help="Subtract a background learnt over about this many frames. A code of one period needs it.",
    )

    _background: Background | None = None

    @property
    def keeps_state(self) -> bool:
        return self.background_frames is not None

    @property
    def _memory_frames(self) -> int:
        return 3 * (self.background_frames or 0)  # by then 95% of the running mean is new

    def start(self) -> None:
        self._background = None

    def process(self, echo: Echo) -> Echo:
        for note in overload_notes(echo.radar, echo.samples):  # a detector could no longer see the rails
            self.warn(note)
        echo = replace(echo, signal_power=signal_power(echo))
        if self.background_frames:
            return self._less_background(echo, self.background_frames)
        self._background = None
        moving = echo.samples - static_part(echo.radar, echo.samples)
        return replace(echo, samples=moving, truth=None if echo.truth is None else _moving(echo.truth))

    _rehearse = process

    def _less_background(self, echo: Echo, memory: int) -> Echo:
        if self._background is None:
            self._background = Background(echo.radar)
            if self.frame:
                self.warn("The background is learnt from here on, without the earlier frames.")
        elif not self._background.suits(echo.radar):
            self._background = Background(echo.radar)
            self.warn('The radar changed, so the background starts again. In a channel, set array = "fixed".')
        if echo.radar._repeats == 1 and not self._background.is_learnt(memory):
            self.warn("With one period or chirp in a frame, frames are blank until the background is learnt.")
        return self._background.subtracted_from(echo, memory)


def _moving(truth: Targets) -> Targets:
    moves = np.abs(truth.doppler) > 1e-6
    ids = None if truth.ids is None else truth.ids[moves]
    return Targets(truth.radar, truth.positions[moves], truth.amplitude[moves], ids)
