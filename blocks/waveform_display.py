"""From waveforms to their ambiguity functions."""

import numpy as np

from radarflow.analysis.views.block import DisplayBlock
from radarflow.analysis.views.chirps import ChirpsView
from radarflow.analysis.views.waveform import WaveformView
from radarflow.graph import setting
from radarflow.model.frames import Chirps, Waveforms


class WaveformDisplay(DisplayBlock):
    """Show two of the codes, with the first's auto-ambiguity function and their cross-ambiguity function.

    Chirps are shown as sweeps over time.
    """

    view_type = WaveformView

    code: int = setting(1, minimum=0, help="Which code to show, counting from 0.")
    against: int = setting(0, minimum=0, help="The other code of the cross-ambiguity function.")

    _newest: Waveforms | ChirpsView | None = None
    _kept: tuple[tuple[int, int], WaveformView] | None = None

    def start(self) -> None:
        self._newest = None

    def process(self, waveforms: Waveforms | Chirps) -> None:
        if isinstance(waveforms, Chirps):
            if self._newest != (view := ChirpsView(waveforms)):
                self._newest = view
            return
        self._newest = waveforms
        last = waveforms.transmitters - 1
        if max(self.code, self.against) > max(last, 1):
            self.warn(f"The last code is number {last}, so it stands in for any higher number.")

    def view(self) -> WaveformView | ChirpsView | None:
        newest, kept, pair = self._newest, self._kept, (self.code, self.against)
        if not isinstance(newest, Waveforms):
            return newest
        if kept is None or kept[0] != pair or not _alike(kept[1].waveforms, newest):
            self._kept = kept = pair, WaveformView.of(newest, *pair)
        return kept[1]


def _alike(one: Waveforms, other: Waveforms) -> bool:
    return one is other or (
        one.sample_rate_hz == other.sample_rate_hz and np.array_equal(one.samples, other.samples)
    )
