import numpy as np
import pytest

import radarflow as rf
from radarflow.analysis.design.search import peak_sidelobe_db
from radarflow.analysis.views.maps import MapView
from radarflow.blocks import ArrayDisplay, ChirpSource, WaveformDisplay

CHIRPS = ChirpSource(chirps=32, samples=64).process()
RADAR = CHIRPS.radar(rf.AntennaArray.uniform(2, 4))


def test_maps_are_tapered():
    view = MapView.of(rf.Echo(RADAR, RADAR.echo(0, 20.5, 0)))
    along_range = view.decibels(view.magnitudes.max(axis=(0, 2))) - view.peak_db
    assert along_range[26:].max() < -50  # -21 dB with no window


def test_chirps_are_shown_with_their_cells():
    display = WaveformDisplay()
    display.process(CHIRPS)
    view = display.view()
    assert "Cells of 0.39 m and 0.507 m/s, out to 25 m and ±8.11 m/s" in view.caption
    assert view.columns()["transmitter"].tolist() == [0, 1] * 3
    assert len(view.figure().axes[0].lines) == 6
    display.process(ChirpSource(chirps=32, samples=64).process())
    assert display.view() is view


def test_every_other_antenna_gives_a_grating_lobe():
    thinned, display = RADAR.replace(antennas=[0, 2, 4, 6]), ArrayDisplay()
    display.process(rf.Echo(thinned, np.zeros(thinned.shape)))
    assert display.view().positions()[2].tolist() == [0, 1, 2, 3]
    assert display.view().sidelobe[1] == pytest.approx(0, abs=0.01)
    assert peak_sidelobe_db(thinned) == pytest.approx(0, abs=0.01)
    assert peak_sidelobe_db(RADAR) == pytest.approx(-12.8, abs=0.1)
