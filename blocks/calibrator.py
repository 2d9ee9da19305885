"""Learning the radar's calibration while a feed runs."""

from collections import deque
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from radarflow.calibration import calibrate
from radarflow.calibration.summary import check_reference, reference_position, summarised
from radarflow.errors import InputError
from radarflow.graph import Block, setting
from radarflow.io.calibration import save_calibration
from radarflow.model.calibration import Calibration
from radarflow.model.checks import Complexes
from radarflow.model.frames import Echo
from radarflow.model.limits import require_fits
from radarflow.model.radar import Radar
from radarflow.wording import counted


class Calibrator(Block):
    """Learn the radar's calibration from the echoes that pass, and hand them on with the calibrated radar.

    Echoes pass unchanged until it has enough of them. The run saves the newest calibration as a file that
    any source's calibration setting can name.
    """

    category = "Channel"
    keeps_state = True

    frames: int = setting(20, minimum=1, maximum=10_000, help="How many frames to learn from.")
    reference: list[float] | None = setting(
        None,
        help="Where the strongest return truly is: [range_m, azimuth_deg, range_rate_mps, elevation_deg], "
        "less any last zeros. The transmitters' leak is [0]. By default, learn from unknown targets.",
    )
    every: int | None = setting(
        None, unit="frames", minimum=1, help="Learn again this often, to follow drift. By default, only once."
    )

    _source: Radar | None = None
    _calibrated: Radar | None = None
    _learnt: Calibration | None = None
    _waited = _lessons = 0

    @cached_property
    def _recent(self) -> deque[Complexes]:
        return deque()

    @property
    def _memory_frames(self) -> int:
        return self.frames

    @property
    def _settles_after(self) -> int | None:
        return None if self.every else self.frames

    def check(self) -> None:
        if self.reference is not None:
            check_reference(self.reference)

    def start(self) -> None:
        self._source, self._lessons = None, 0
        self._forget()

    def process(self, echo: Echo) -> Echo:
        if echo.radar is not self._source:
            self._meet(echo.radar)
        if self._learnt is None or self.every:
            self._remember(echo)
            wait = self.every if self._learnt and self.every else self.frames
            if len(self._recent) == self.frames and self._waited >= wait:
                self._learn(echo.radar)
        if self._learnt is None:
            return echo
        radar = self._calibrated = self._calibrated or echo.radar.replace(calibration=self._learnt)
        return replace(
            echo, radar=radar, truth=None if echo.truth is None else replace(echo.truth, radar=radar)
        )

    def finish(self) -> None:
        if self._learnt is None and 0 < len(self._recent) < self.frames:
            self.warn(
                f"Nothing was learnt from {counted(len(self._recent), 'frame')}. Run longer, or lower frames."
            )
        self._recent.clear()

    def summary(self) -> dict[str, Any]:
        learnt = {} if self._learnt is None else summarised(self._learnt)
        return {"times_learnt": self._lessons} | learnt

    def save(self, folder: Path) -> list[Path]:
        if self._learnt is None:
            return []
        save_calibration(path := folder / f"{self.name}.json", self._learnt)
        return [path]

    def _meet(self, radar: Radar) -> None:
        if self._source is None and self.frame:
            self.warn("Learning starts here, without the earlier frames.")
        elif self._source is not None and not radar.takes_the_samples_of(self._source):
            self.warn('The radar changed, so learning starts again. In a channel, set array = "fixed".')
            self._forget()
        self._source, self._calibrated = radar, None

    def _forget(self) -> None:
        self._recent.clear()
        self._learnt, self._calibrated, self._waited = None, None, 0

    def _remember(self, echo: Echo) -> None:
        require_fits("A store of frames", self.frames, echo.samples.size, mend="Lower frames.")
        self._recent.append(echo.samples)
        self._waited += 1
        while len(self._recent) > self.frames:
            self._recent.popleft()

    def _learn(self, radar: Radar) -> None:
        """A feed outlasts a spell with nothing to learn from, so that is a warning."""
        reference = None if self.reference is None else reference_position(radar, self.reference)
        self._waited = 0
        try:
            calibrated = calibrate(radar, list(self._recent), reference=reference)
        except InputError as error:
            self.warn(f"Nothing was learnt, so later frames will be tried. {error}")
            return
        assert calibrated.calibration is not None
        fit, earlier = calibrated.calibration.fit, self._learnt and self._learnt.fit
        if fit and not fit.trusted:
            if earlier and earlier.trusted:
                self.warn("A new calibration was in doubt, so the one before it was kept.")
                return
            self.warn(fit.notes[0])
        self._learnt, self._calibrated = calibrated.calibration, calibrated
        self._lessons += 1
