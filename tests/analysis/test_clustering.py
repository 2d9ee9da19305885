import numpy as np
import pytest
from scipy.cluster.hierarchy import fclusterdata

import radarflow as rf
from radarflow.analysis.views.detections import DetectionsView
from radarflow.blocks import ChirpSource, Clusterer
from radarflow.gnuradio.packing import Unpacker, pack

RADAR = ChirpSource(chirps=32, samples=64).process().radar(rf.AntennaArray.uniform(2, 4))
CODED = rf.CodedRadar(rf.kerdock(37, count=2), rf.AntennaArray.uniform(2, 4))


def reports(positions, amplitude=1.0, radar=RADAR, **facts):
    positions = np.array(positions, float).reshape(-1, 3)
    amplitude = np.full(len(positions), amplitude, complex)
    return rf.Detections(
        radar, positions, amplitude, method="given", score=abs(amplitude), noise_std=1, **facts
    )


def groups(objects):
    return sorted(sorted(rows.tolist()) for rows in objects.members)


def test_an_object_has_its_reports_weighted_place_and_summed_power():
    positions = [[0.5, 40, -8], [0, 10, 4], [0.1, 12, 5]]
    found = reports(positions, [2.1, 2j, 1], snr_db=np.array([5.0, 20, 20]))
    objects = rf.cluster(found)
    np.testing.assert_allclose(objects.positions, [[0.02, 10.4, 4.2], [0.5, 40, -8]])
    np.testing.assert_allclose(objects.amplitude, [5**0.5 * 1j, 2.1], atol=1e-12)
    np.testing.assert_allclose(objects.snr_db, [23.01, 5], atol=0.01)
    assert [rows.tolist() for rows in objects.members] == [[1, 2], [0]]
    assert objects.reports is found
    assert objects.depth_m[0] == pytest.approx(np.ptp(found.range_m[1:]))
    assert objects.speed_spread_mps[0] == pytest.approx(np.ptp(found.range_rate_mps[1:]))
    assert objects.width_m.tolist() == pytest.approx([0.1 * objects.range_m[0], 0], rel=0.01)


def test_it_is_single_linkage_in_metres_and_metres_a_second():
    found = reports(np.random.default_rng(0).uniform([0, 0, -16], [0, 63, 15], (150, 3)))
    places = np.column_stack([found.range_m / 0.8, found.range_rate_mps / 1.2])
    labels = fclusterdata(places, 1, "distance", "chebyshev")
    expected = sorted(np.flatnonzero(labels == label).tolist() for label in set(labels))
    assert groups(rf.cluster(found, distance_m=0.8, speed_mps=1.2)) == expected


def test_min_reports_drops_strays_and_keeps_an_objects_fringe():
    found = reports([[0, 10, 0], [0, 12.5, 0], [0, 15, 0], [0, 40, 0], [0, 41, 0]])
    assert groups(rf.cluster(found, min_reports=3)) == [[0, 1, 2]]
    assert len(rf.cluster(found, min_reports=4)) == len(rf.cluster(reports([]))) == 0


@pytest.mark.parametrize(
    ("radar", "positions", "expected"),
    [
        (RADAR, [[-0.2, 40, 0], [0.2, 40, 0]], [[-0.2, 40, 0], [0.2, 40, 0]]),
        (RADAR, [[-0.2, 4, 0], [0.2, 4, 0]], [[0, 4, 0]]),
        (RADAR, [[0, 0, 0], [0, 63, 0]], [[0, 0, 0], [0, 63, 0]]),
        (RADAR, [[-0.9, 40, 0], [0.98, 40, 0]], [[-0.96, 40, 0]]),
        (CODED, [[0, 36, 18], [0, 1, -17]], [[0, 0, -18]]),
        (RADAR.replace(antennas=[0]), [[-0.4, 40, 0], [0.4, 40, 0]], [[0, 40, 0]]),
        (rf.CodedRadar([[1]], rf.AntennaArray.uniform(1, 16)), *[[[0, 0, 0], [0.5, 0, 0]]] * 2),
    ],
    ids=["far", "near", "leak", "endfire", "coded wraps", "one antenna", "snapshot"],
)
def test_axes_that_wrap_or_measure_nothing(radar, positions, expected):
    np.testing.assert_allclose(rf.cluster(reports(positions, radar=radar)).positions, expected, atol=1e-9)


def test_a_walker_is_one_object_for_scores_tables_and_gnu_radio():
    limbs = np.array([[0.3, 20, 6], [0.3, 22.6, 8.6], [0.3, 17.4, 3.4]])
    found = rf.detect(RADAR, RADAR.echo(*limbs.T), "fft_cfar", rank=0.5)
    block = Clusterer()
    objects = block.process(found)
    assert block.summary() == {"objects_per_frame": 1, "reports_per_object": 3}
    tally = rf.ScoreTally()
    tally.add(objects, rf.Targets(RADAR, limbs[:1], np.ones(1, complex)))
    assert tally.score().pd == 1
    assert DetectionsView.of(objects).columns()["delay"] == pytest.approx([20], abs=0.05)
    assert Unpacker()(pack(found=objects))["found"].delay == objects.delay


@pytest.mark.parametrize("options", [{"distance_m": 0}, {"speed_mps": np.nan}, {"min_reports": 0}])
def test_bad_settings_are_refused(options):
    with pytest.raises(rf.InputError, match=next(iter(options))):
        rf.cluster(reports([]), **options)


def test_too_many_neighbours_are_refused():
    with pytest.raises(rf.InputError, match="max_detections"):
        rf.cluster(reports(np.zeros((7000, 3))))
