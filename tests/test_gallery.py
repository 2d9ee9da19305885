"""Each example shows what its text says, and the notebook reaches its tracks. All run in an empty folder."""

import ast
import json
import re
import runpy
from pathlib import Path
from unittest import mock

import matplotlib.pyplot as plt
import numpy as np
import pytest

import radarflow as rf
from radarflow.recovery.detector import defined

ROOT = Path(__file__).parents[1]
NOTEBOOK = json.loads((ROOT / "docs/first-tracks.ipynb").read_text("utf-8"))


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.close("all")
    with mock.patch.dict(defined):  # an example's detector must not outlive its test
        yield
    plt.close("all")


def run(name):
    """The variables of an example, which must draw one picture and write no file."""
    files = set(Path().iterdir())
    script = runpy.run_module(f"radarflow.flows.{name}")
    (figure,) = map(plt.figure, plt.get_fignums())
    figure.canvas.draw()
    assert figure.axes[0].has_data()
    assert figure.axes[0].get_xlabel()
    assert set(Path().iterdir()) == files
    return script


def hits(found, truth, cells=0.25):
    """For each true target, whether a report lies so near it on every axis."""
    apart = abs(truth.positions[:, None] - found.positions) / truth.radar.grid.resolutions
    return (apart < cells).all(axis=2).any(axis=1).tolist()


def test_every_example_is_listed_and_tested():
    drawing = {path.stem for path in ROOT.glob("flows/*.py") if "plt.show()" in path.read_text("utf-8")}
    listed = re.findall(r"^\| \[`(\w+)`\]", (ROOT / "docs/examples.md").read_text("utf-8"), re.MULTILINE)
    assert drawing == set(listed) == set(re.findall(r'\brun\("(\w+)"\)', Path(__file__).read_text("utf-8")))


def test_two_targets_are_placed_between_cells():
    found = run("plain_arrays")["found"]
    np.testing.assert_allclose(found.positions, [[0.52, 3.4, -2.3], [-0.2, 20.7, 5.5]], atol=0.05)


def test_the_papers_figure_holds_twenty_targets_and_not_forty():
    ten, twenty, forty = (point.roc.pd_at(1e-4) for point in run("paper_figure")["result"].points)
    assert ten > 0.98
    assert twenty > 0.9
    assert 0.1 < forty < 0.5


def test_without_the_capture_a_stand_in_is_shown_and_said_to_be_one():
    script = run("real_capture")
    assert hits(script["moving"], script["room"]) == [False, False, True, True]
    assert "simulated" in script["figure"].get_suptitle()


def test_the_real_capture_has_the_movers_that_plain_ffts_show(shared_data):
    Path("doppler_example_1.npy").symlink_to(shared_data / "fmcw_cube/doppler_example_1.npy")
    script = run("real_capture")
    strongest = script["moving"][:3]
    np.testing.assert_allclose(strongest.delay, [60, 61, 60], atol=1)
    np.testing.assert_allclose(strongest.doppler, [-7, 6, 10], atol=1)
    np.testing.assert_allclose(strongest.azimuth_deg, [6.7, -15.9, -11.9], atol=2)
    assert "simulated" not in script["figure"].get_suptitle()


def test_calibration_puts_every_return_in_its_place():
    script = run("calibrate_radio")
    assert hits(script["found"], script["truth"]) == [True] * len(script["found"])
    assert not any(hits(rf.detect(script["drawn"], script["frames"][1], "offgrid"), script["truth"], 1))


def test_the_aircraft_are_tracked():
    script = run("track_aircraft")
    tracks = script["tracks"]
    assert hits(tracks[~tracks.coasting], tracks.truth) == [True] * 8
    score = script["tally"].score()
    assert score.pd > 0.9
    # Two aircraft start 0.6 cell apart, which at first gives one of them a track to either side.
    assert score.id_switches == 0
    assert score.false_tracks_a_frame < 0.5


def test_only_sparse_recovery_finds_the_weak_targets():
    script = run("weak_beside_strong")
    found, truth = script["found"], script["truth"]
    assert hits(found["offgrid"], truth) == [True] * len(found["offgrid"])
    assert not any(hits(found["ca_cfar"], truth[2:], 0.75))


def test_the_clutter_filter_leaves_the_movers():
    script = run("street_clutter")
    found = script["found"]
    assert hits(found, found.echo.truth) == [True] * len(found)
    before, after = (abs(echo.samples.mean(axis=1)).max() for echo in (script["raw"].frames[0], found.echo))
    assert after < before / 10


def test_the_planar_array_parts_targets_by_elevation():
    found = run("planar_array")["found"]
    angles = np.c_[found.azimuth_deg, found.elevation_deg][found.elevation_deg.argsort()]
    np.testing.assert_allclose(angles, [[0, -20], [40, 0], [0, 25]], atol=1.5)


def test_one_kerdock_code_has_a_ridge_and_the_others_one_peak():
    maps = [view.magnitudes for view in run("compare_codes")["maps"].values()]
    assert [np.sum(each > 0.7 * each.max()) for each in maps] == [37, 1, 1]


def test_offgrid_meets_the_bound_and_a_cfar_errs_by_a_uniform_cell():
    pytest.importorskip("pandas")
    script = run("accuracy_bound")
    np.testing.assert_allclose(script["errors"]["offgrid"], script["bound"], rtol=0.35)
    np.testing.assert_allclose(script["errors"]["ca_cfar"], 300 / np.sqrt(12), rtol=0.25)  # cells of 300 m


def test_each_beam_of_the_waterfall_follows_one_person():
    pytest.importorskip("xarray")
    beams = run("range_waterfall")["beams"]
    walked = np.array([2, 10]) + np.outer(beams.time_s, [1.4, -1.0])
    np.testing.assert_allclose(beams.idxmax("range_m").transpose("time_s", ...), walked, atol=0.2)


def test_clean_is_as_good_as_the_lasso():
    flow = run("own_detector")["flow"]
    assert flow["clean"].curve().pd_at(1e-4) >= flow["roc"].curve().pd_at(1e-4) - 0.05 > 0.5


def test_one_bit_loses_some_targets():
    flow = run("own_block")["flow"]
    assert 0.5 < flow["coarse"].curve().pd_at(1e-4) < flow["roc"].curve().pd_at(1e-4) == 1
    radar = rf.CodedRadar([[1, 1, -1]], rf.AntennaArray([0], [0]))
    signs = flow["one_bit"].process(rf.Echo(radar, [0.3 - 2j, -5 + 1e-3j, 4 + 4j]))
    assert signs.samples.tolist() == [[1 - 1j, -1 + 1j, 1 + 1j]]


def test_the_notebook_goes_from_nothing_to_tracks():
    """`make docs` runs it in a real kernel too."""
    pytest.importorskip("xarray")
    names, shown = {}, []
    for cell in (cell for cell in NOTEBOOK["cells"] if cell["cell_type"] == "code"):
        assert cell["outputs"] == [], "Commit the notebook without its outputs."
        tree = ast.parse("".join(cell["source"]))
        last = tree.body.pop().value if isinstance(tree.body[-1], ast.Expr) else ast.Constant(None)
        exec(compile(tree, cell["id"], "exec"), names)
        shown.append(eval(ast.unparse(last), names))
    tables = [each._repr_html_() for each in shown if hasattr(each, "_repr_html_")]
    assert ["<table" in each for each in tables] == [True] * 5
    assert len(plt.get_fignums()) >= 3

    assert hits(names["found"], names["scene_at"](0).seen_by(names["radar"])) == [True] * 3
    tracks, places = names["tracks"], names["starts"] + names["velocities"] * names["time_s"]
    order, true_order = tracks.x_m.argsort(), places.real.argsort()
    np.testing.assert_allclose((tracks.x_m + 1j * tracks.y_m)[order], places[true_order], atol=0.5)
    velocities = (tracks.vx_mps + 1j * tracks.vy_mps)[order]
    np.testing.assert_allclose(velocities, names["velocities"][true_order], atol=0.5)
    assert 0.9 < names["tally"].score().pd < 1
