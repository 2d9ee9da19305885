"""The tracker as its users meet it: frames and their times in, confirmed tracks out."""

from __future__ import annotations

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..model import checks
from ..model.frames import Detections, Echo
from ..model.radar import Radar
from ..model.threads import one_blas_thread
from ..recovery.detect import LARGEST_PEAK
from ..recovery.windows import widened
from .tracks import Tracks

_CROWDED = (
    "The frames hold more than the tracker can follow: too great a crowd, clutter, the errors of an "
    "uncalibrated array, or more noise than was given. Tracks may be missing or false until that eases."
)


class Tracker:
    """Follows targets from frame to frame, and gives each a lasting id and a state in metres.

    Given samples, it fits all tracks to them at once, with the tracks' predictions as the prior. That holds
    several times more targets than one frame can resolve, and finds weaker ones. Where the radar's model
    fails, as in a real room, it tracks the offgrid detector's reports instead. Given `Detections`, it is the
    classical chain: an extended Kalman filter for each track, and global nearest-neighbour assignment.

    Parameters
    ----------
    radar
        The radar that takes every frame. A calibrated one takes raw samples.
    frame_interval_s
        The time from one frame to the next, for frames that come with no time.
    noise_std
        σ, with E|w|² = σ² for each complex sample. By default it is an `Echo`'s own, or else estimated.
    acceleration_mps2
        How hard targets manoeuvre: their RMS acceleration, in Singer's model. By default it follows from the
        speeds and ranges that the radar covers, and lies between 1 and 50.

    Notes
    -----
    The last three are attributes too, and may be changed between frames.
    """

    def __init__(
        self,
        radar: Radar,
        frame_interval_s: float | None = None,
        noise_std: float | None = None,
        *,
        acceleration_mps2: float | None = None,
    ) -> None:
        from .chain import Chain  # these load Numba and SciPy
        from .motion import Motion
        from .routing import Router

        if not isinstance(radar, Radar):
            raise InputError(f"Tracker takes the radar first, not a {type(radar).__name__}.")
        if len(radar.grid.delay) == 1:
            raise InputError(
                "This radar has one range cell, so it cannot place a track. Give it more delays."
            )
        self.radar = radar
        self.frame_interval_s, self.noise_std = frame_interval_s, noise_std
        self.acceleration_mps2 = acceleration_mps2
        self._check_settings()
        searched = widened(radar.ideal)  # a window limits only what is reported
        self._chain = Chain(searched, Motion.seen_by(searched, acceleration_mps2))
        self._router = Router(self._chain)
        self._noise_gain = 1.0 if radar.distortion is None else radar.distortion.noise_gain
        self._time_s: float | None = None

    def __repr__(self) -> str:
        return f"<Tracker: {np.count_nonzero(self._chain.bank.ids)} confirmed tracks>"

    def step(self, samples: ArrayLike | Echo | Detections, time_s: float | None = None) -> Tracks:
        """Take the next frame, and return the confirmed tracks. A frame that is refused changes nothing.

        Parameters
        ----------
        samples
            One frame of samples, an `Echo`, or any detector's `Detections`.
        time_s
            The frame's time, which must be later than the last. By default it is the frame's own, or else
            the last one's plus `frame_interval_s`.
        """
        self._check_settings()
        frame = self._checked(samples)
        time_s = self._time_of(frame.time_s if time_s is None else time_s)
        seconds, self._time_s = 0.0 if self._time_s is None else time_s - self._time_s, time_s
        chain = self._chain
        chain.motion = chain.motion.seen_by(chain.radar, self.acceleration_mps2)
        with one_blas_thread:
            chain.predict(seconds)
            if isinstance(frame, Detections):
                chain.take_reports(frame)
                return self._tracks(time_s, frame.noise_std, frame.notes, frame.echo)
            given = self.noise_std or frame.noise_std or None
            notes = self._router.take(
                self.radar.corrected(frame.samples), given and given * self._noise_gain, seconds
            )
        noise_std = given or math.sqrt(chain.level) / self._noise_gain
        return self._tracks(time_s, noise_std, notes, frame if frame is samples else None)

    def _check_settings(self) -> None:
        for name in "frame_interval_s", "noise_std", "acceleration_mps2":
            if (value := getattr(self, name)) is not None:
                checks.positive(name, value, or_zero=name == "noise_std")

    def _checked(self, frame: ArrayLike | Echo | Detections) -> Echo | Detections:
        if not isinstance(frame, Echo | Detections):
            frame = Echo(self.radar, frame)  # type: ignore[arg-type]
        elif frame.radar is not self.radar and not self.radar.takes_the_samples_of(frame.radar):
            raise InputError(
                "This frame is from another radar than the tracker's. Keep the array and the waveforms fixed "
                "through a run, or make a new Tracker."
            )
        peak = abs(frame.samples.view(float)).max() if isinstance(frame, Echo) else 0
        if peak and not 1 / LARGEST_PEAK < peak < LARGEST_PEAK:
            raise InputError(f"samples reach {peak:.3g}, too far from 1 to compute with. Scale them.")
        return frame

    def _time_of(self, stated: float | None) -> float:
        if stated is None:
            if self.frame_interval_s is None:
                raise InputError(
                    "This frame carries no time. Give the tracker frame_interval_s, or pass time_s."
                )
            return 0.0 if self._time_s is None else self._time_s + self.frame_interval_s
        if not isinstance(stated, Real) or not math.isfinite(stated):
            raise InputError(f"time_s must be a finite number of seconds, not {stated!r}.")
        if self._time_s is not None and stated <= self._time_s:
            raise InputError(
                f"This frame's time, {stated:.9g} s, is not after the last one's, {self._time_s:.9g} s. "
                "Give the frames in order, or make a new Tracker for a new run."
            )
        return float(stated)

    def _tracks(self, time_s: float, noise_std: float, notes: tuple[str, ...], echo: Echo | None) -> Tracks:
        from .geometry import dimensions, observed
        from .life import shown

        radar, bank, size = self.radar, self._chain.bank, dimensions(self.radar)
        states = bank.states.copy()
        states[~bank.moving, size:] = 0
        states[:, 1::size] *= np.where(states[:, 1:2] < 0, -1, 1)  # no array tells behind from ahead
        positions = observed(radar, states)[0]
        rows = np.flatnonzero(shown(bank) & radar.grid.contains(radar.grid.folded(positions)))
        rows = rows[bank.ids[rows].argsort()]
        crowded = self._chain.crowded
        return Tracks(
            radar,
            positions[rows],
            bank.amplitudes[rows],
            ids=bank.ids[rows],
            states=states[rows, : 2 * size],
            covariance=bank.covariances[rows, : 2 * size, : 2 * size],
            snr_db=10 * np.log10(np.maximum(bank.snrs[rows], 1e-30)),
            age_s=bank.ages_s[rows],
            coasting=~bank.seen[rows],
            time_s=time_s,
            noise_std=noise_std,
            crowded=crowded,
            notes=(*notes, _CROWDED) if crowded else notes,
            echo=echo,
        )
