import threading

import numpy as np
import pytest

import radarflow as rf
from radarflow.model.noise import circular_gaussian
from radarflow.model.threads import one_blas_thread, over_ranges

MANY_CELLS = 10**8


@pytest.fixture(autouse=True)
def two_threads(monkeypatch):
    monkeypatch.setenv("RADARFLOW_THREADS", "2")


def coded(family):
    return rf.CodedRadar(family(127, count=7), rf.AntennaArray.random(7, 15, 0))


def fmcw():
    sweep = {"carrier_hz": 77e9, "slope_hz_per_s": 30e12, "sample_rate_hz": 5e6, "chirp_seconds": 60e-6}
    sines = np.linspace(-0.9, 0.9, 101)
    return rf.FmcwRadar(rf.AntennaArray.uniform(2, 4), chirps=128, samples=128, sin_azimuths=sines, **sweep)


@pytest.mark.parametrize(
    "radar", [coded(rf.kerdock), coded(rf.fhos), fmcw()], ids=["kerdock", "fhos", "fmcw"]
)
def test_threads_do_not_change_the_result(radar, monkeypatch):
    samples = circular_gaussian(np.random.default_rng(0), radar.shape)
    results = []
    for threads in "1", "2", "3":
        monkeypatch.setenv("RADARFLOW_THREADS", threads)
        with one_blas_thread:
            results.append((*radar.fast.peaks(samples, 1.0, 300)[:2], radar.fast.correlate(samples)))
    np.testing.assert_equal(results[1], results[0])
    np.testing.assert_equal(results[2], results[0])


@pytest.mark.parametrize("step", [1, 2, 5])
@pytest.mark.parametrize("length", [1, 2, 3, 17, 64])
def test_the_ranges_cover_each_item_once_and_in_order(length, step):
    parts = over_ranges(range, length, MANY_CELLS, step)
    assert [item for part in parts for item in part] == list(range(length))
    assert {part.start % step for part in parts} == {0}


def test_a_held_up_thread_leaves_its_share_to_the_other():
    last_is_done = threading.Event()

    def work(start, stop):
        if start == 0:
            assert last_is_done.wait(30)
        if stop == 64:
            last_is_done.set()
        return threading.get_ident()

    first, *others = over_ranges(work, 64, MANY_CELLS)
    assert len(others) > 1
    assert first not in others


@pytest.mark.parametrize("failing", [0, 32])
def test_a_failure_on_any_thread_is_raised(failing):
    with pytest.raises(ZeroDivisionError):
        over_ranges(lambda start, stop: 1 / (start - failing), 64, MANY_CELLS)
