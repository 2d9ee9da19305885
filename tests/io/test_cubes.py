import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import radarflow as rf
from radarflow.blocks import ChirpSource, Collector, CubeSource, SparseDetector
from radarflow.io.cubes import Cube

SHAPE = 2, 3, 4, 5
AXES = ["frame", "tx", "rx", "chirp", "sample"]
PARTS = np.random.default_rng(0).integers(-900, 900, (2, *SHAPE, 2)).astype(np.int16)
STORED = PARTS @ [1, 1j]
FRAMES = STORED.reshape(2, 6, 4, 5)


def save_as_version_7_3(path, array):
    """MATLAB's first axis runs fastest, and HDF5's last."""
    h5py = pytest.importorskip("h5py")
    if array.dtype.kind == "c":
        array = np.rec.fromarrays([array.real, array.imag], names="real,imag")
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("adc", data=array.T).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def saved(folder, array, suffix=".npy", **others):
    path = folder / f"cube{suffix}"
    if suffix == ".npy":
        np.save(path, array)
    elif suffix == ".v73.mat":
        save_as_version_7_3(path, array)
    else:
        scipy.io.savemat(path, {"adc": array, "rate": 5e6, **others}, do_compression=True)
    return path


@settings(max_examples=25)
@given(st.permutations(range(6)), st.sampled_from([".npy", ".mat", ".v73.mat"]))
def test_any_order_of_axes_gives_the_same_frames(tmp_path_factory, order, suffix):
    path = saved(tmp_path_factory.mktemp("cube"), PARTS.transpose(order), suffix)
    np.testing.assert_array_equal(list(Cube(path, [[*AXES, "iq"][i] for i in order], SHAPE)), FRAMES)


@pytest.mark.parametrize("suffix", [".mat", ".v73.mat"])
def test_joint_antennas_and_chirps_as_they_were_sent(tmp_path, suffix):
    joint = Cube(saved(tmp_path, FRAMES[0], suffix), ["antenna", "chirp", "sample", "frame"], SHAPE)
    np.testing.assert_array_equal(list(joint), FRAMES[:1])
    in_turn = np.array([STORED[0, slot % 2, :, slot // 2] for slot in range(8)])
    np.testing.assert_array_equal(
        Cube(saved(tmp_path, in_turn), ["chirp", "rx", "sample"], SHAPE)[0], FRAMES[0]
    )


@pytest.mark.parametrize("late", [3, 15, 40])
def test_start_sample_cuts_each_receivers_stream_later(tmp_path, late):
    streams = np.arange(3 * 120).reshape(3, 120) * 1j

    def frames(streams):
        return streams.reshape(3, -1, 4, 2, 5).transpose(1, 3, 0, 2, 4)

    found = Cube(saved(tmp_path, frames(streams)), AXES, SHAPE, start_sample=late)
    np.testing.assert_array_equal(list(found), frames(streams[:, late : late + 80]).reshape(2, 6, 4, 5))


def test_real_samples_of_a_planar_array_give_one_target(tmp_path):
    tx, rx = [0], [(0, 0), (0.5, 0), (0.5, 0.5)]
    sent = ChirpSource(transmitters=1, chirps=16, samples=64)
    radar = sent.process().radar(rf.AntennaArray(tx, rx))
    clean = radar.echo_at(np.array([[0.3, 11.4, 2.6, -0.2]]), np.array([300.0]))
    stored = np.random.default_rng(0).normal(2048 + clean.real, 10).astype(np.uint16)
    source = CubeSource(file=saved(tmp_path, stored), axes=AXES[2:], tx=tx, rx=rx, real=True)
    flow, kept = rf.Flow(), Collector()
    flow.connect(sent, source, SparseDetector(method="offgrid"), kept)
    flow.run()
    assert kept.frames[0].radar.shape == (3, 16, 32)
    np.testing.assert_allclose(kept.frames[0].positions, [[0.3, 11.4, 2.6, -0.2]], atol=0.01)


def test_swap_and_conjugate(tmp_path):
    path = saved(tmp_path, STORED)
    np.testing.assert_array_equal(Cube(path, AXES, SHAPE, swap=True)[1], 1j * FRAMES[1].conj())
    np.testing.assert_array_equal(Cube(path, AXES, SHAPE, conjugate=True)[1], FRAMES[1].conj())


@pytest.mark.parametrize("suffix", [".npy", ".mat"])
@pytest.mark.parametrize("iq", [[], ["iq"]])
def test_unsigned_samples_are_noticed_and_mended(tmp_path, suffix, iq):
    path = saved(tmp_path, PARTS.view(np.uint16) if iq else PARTS.view(np.uint16) @ [1, 1j], suffix)
    with pytest.warns(rf.RadarflowWarning, match="unsigned = true"):
        Cube(path, AXES + iq, SHAPE)[0]
    np.testing.assert_array_equal(list(Cube(path, AXES + iq, SHAPE, unsigned=True)), FRAMES)


@pytest.mark.parametrize(
    ("array", "axes", "options", "message"),
    [
        (STORED, AXES[1:], {}, "has 5 axes"),
        (STORED, AXES[::-1], {}, r"call for \(sample 5, chirp 4, rx 3, tx 2, frame any\)"),
        (STORED, ["frame", "tx", "tx", "chirp", "sample"], {}, "no name twice"),
        (STORED.real, AXES, {}, "not complex"),
        (STORED.astype(str), AXES, {}, "plain numbers"),
        (STORED[:, :, 0], ["frame", "tx", "chirp", "sample"], {}, 'needs "rx" or "antenna"'),
        (STORED, AXES, {"unsigned": True}, "Turn unsigned off"),
        (STORED * np.nan, AXES, {}, "NaN"),
        (STORED.real * np.nan, AXES, {"real": True}, "NaN"),
        (STORED, AXES, {"variable": "adc"}, "variable is for .mat files"),
        (STORED, AXES, {"real": True}, "Turn real off"),
        (STORED.real, AXES, {"real": True, "swap": True}, "no I and Q"),
        (STORED, AXES, {"start_sample": 41}, "no whole frame is left"),
    ],
)
def test_mistakes_are_named(tmp_path, array, axes, options, message):
    with pytest.raises(rf.InputError, match=message):
        Cube(saved(tmp_path, array), axes, SHAPE, **options)[0]


def test_matlab_files_that_need_a_word(tmp_path):
    path = saved(tmp_path, STORED, ".mat", other=2 * STORED)
    np.testing.assert_array_equal(Cube(path, AXES, SHAPE, variable="other")[0], 2 * FRAMES[0])
    whole = path.read_bytes()
    for data, message in [
        (whole, "set variable.*adc.*other"),
        (saved(tmp_path, STORED, ".mat").read_bytes()[:400], "cut short"),
        (b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF", "damaged"),
        (b"1,2,3", "neither"),
    ]:
        path.write_bytes(data)
        with pytest.raises(rf.InputError, match=message):
            Cube(path, AXES, SHAPE)


def test_the_block_plays_the_chosen_frames_and_antennas(tmp_path):
    source = CubeSource(file=saved(tmp_path, STORED), axes=AXES, rx=[0, 1, 3], antennas=[5, 0], skip=1)
    flow, kept = rf.Flow(), Collector()
    flow.connect(ChirpSource(chirps=4, samples=5), source, kept)
    flow.run()
    (echo,) = kept.frames
    np.testing.assert_array_equal(echo.samples, FRAMES[1, [5, 0]])
    assert echo.radar.virtual.tolist() == [1, 0]


def test_the_real_cube_gives_its_four_targets(shared_data):
    flow, kept = rf.Flow(), Collector()
    flow.connect(
        ChirpSource(chirps=128, slope_hz_per_s=60e12, sample_rate_hz=2.5e6, chirp_seconds=92e-6),
        CubeSource(
            file=shared_data / "fmcw_cube/doppler_example_1.npy",
            axes=["chirp", "antenna", "sample"],
            unsigned=True,
        ),
        SparseDetector(method="offgrid", max_detections=30),
        kept,
    )
    flow.run()
    (found,) = kept.frames
    for azimuth, range_bin, receding_bin in (2.4, 107, 0), (6.7, 60, 7), (-15.9, 61, -6), (-11.9, 60, -10):
        near = (abs(found.delay - range_bin) <= 1) & (abs(found.doppler + receding_bin) <= 1)
        strongest = np.flatnonzero(near)[0]
        assert found.azimuth_deg[strongest] == pytest.approx(azimuth, abs=3)
        assert found.range_rate_mps[strongest] == pytest.approx(receding_bin * 0.0827, abs=0.09)


def test_a_frames_time_counts_the_frames_before_the_start(tmp_path):
    cube = Cube(saved(tmp_path, STORED), AXES, SHAPE, start_sample=40)
    assert (len(cube), cube.time_s(0, 0.04), cube.time_s(0, None)) == (1, 0.04, None)
