"""A setting that a block calls unused changes nothing."""

import threading

import pytest
from numpy.testing import assert_array_equal

import radarflow as rf
from radarflow.blocks import NoiseInjector, RandomArrayChannel, SceneSource, SparseDetector, WaveformSource
from radarflow.gnuradio.block_host import Host
from radarflow.recovery.detect import METHODS
from radarflow.recovery.registry import method_named

CODES = WaveformSource(length=7, count=2).process()


def assert_no_effect(kind, given, changes, **inputs):
    assert kind(**given).unused_settings(inputs).keys() == changes.keys()
    assert_array_equal(*(kind(**given, **more).process(**inputs).samples for more in ({}, changes)))


def test_noise_at_a_fixed_level_ignores_the_ratio():
    echo = RandomArrayChannel(targets=2).process(CODES)
    assert_no_effect(NoiseInjector, {"noise_std": 0}, {"snr_db": 3, "definition": "per_target"}, echo=echo)
    assert NoiseInjector().unused_settings(["echo"]) == {}


@pytest.mark.parametrize(
    ("given", "changes"),
    [
        ({}, {"clutter_points": 3, "target_points": 3}),
        ({"clutter_db": 0, "target_size_m": 9, "array": "uniform"}, {"aperture": 50, "height": 2}),
        ({"clutter_db": 0, "target_size_m": 9, "rx": [0, 1]}, {"receivers": 3}),
        (
            {"clutter_db": 0, "target_size_m": 9, "rx": [0, 1], "tx": [0, 2]},
            {"receivers": 3, "array": "uniform"},
        ),
    ],
)
def test_the_channel_ignores_what_its_other_settings_replace(given, changes):
    assert_no_effect(RandomArrayChannel, given, changes, waveforms=CODES)


def test_a_scene_replaces_the_random_targets():
    source = SceneSource(random_targets=2, range_m=(500, 1500))
    source.start()
    changes = {
        "targets": 3,
        "on_grid": False,
        "amplitudes": "rayleigh",
        "clutter_points": 3,
        "target_points": 3,
    }
    assert_no_effect(RandomArrayChannel, {}, changes, waveforms=CODES, scene=source.process())


@pytest.mark.parametrize("method", METHODS)
def test_the_detector_uses_the_options_that_its_method_takes(method):
    detector = SparseDetector(method=method)
    used = detector.settings.keys() - detector.unused_settings(["echo"]).keys()
    assert used == {"method", "noise_std", "estimate_noise", *method_named(method).declared_settings}


def test_a_run_warns_of_a_changed_setting_that_has_no_effect():
    flow = rf.Flow.load("paper")
    assert flow.run(1).warnings == []
    flow["noise"].configure(noise_std=0.1, snr_db=-30)
    assert flow.run(1).warnings == ["noise: snr_db has no effect while noise_std is set."]


def test_a_misspelt_assignment_is_a_mistake_and_a_blocks_own_state_is_not():
    class Meter(rf.Block):
        gain: float = 1.0

        def process(self, echo: rf.Echo) -> None:
            self.gains = [self.gain]

    flow = rf.Flow.load("paper")
    flow.connect("noise", Meter())
    flow.run(1)
    flow["noise"].snr = -20
    flow["noise"].remark = "mine"
    (mistake,) = flow.check()
    assert str(mistake) == "noise.snr: noise_injector has no such setting. Did you mean 'snr_db'?"


def test_a_block_hosted_in_gnu_radio_warns_of_a_setting_that_has_no_effect():
    host = Host(NoiseInjector(name="noise", noise_std=0.1, snr_db=-30), 0, None, threading.Event())
    host.start()
    assert host.context.all_warnings() == ["noise: snr_db has no effect while noise_std is set."]
