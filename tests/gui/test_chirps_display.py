import radarflow as rf
from radarflow.analysis.views.chirps import ChirpsView
from radarflow.analysis.views.waveform import WaveformView
from radarflow.blocks import ChirpSource
from radarflow.gui.displays.probe import view_of
from radarflow.gui.displays.waveform import WaveformWidget


def test_the_waveform_display_turns_from_chirps_to_codes(qtbot):
    widget, view = WaveformWidget(), view_of(ChirpSource().process())
    assert isinstance(view, ChirpsView)
    qtbot.addWidget(widget)
    widget.show()
    widget.show_views({"sent": view})
    qtbot.waitUntil(lambda: not widget.sweeps.image.isNull(), timeout=60_000)
    assert widget.sweeps.isVisible()
    assert "start_hz" in widget.columns()
    widget.show_views({"sent": WaveformView.of(rf.Waveforms(rf.kerdock(7, count=2)))})
    assert widget.sheet.isVisible()
    assert widget.choosers[0].isEnabled()
