"""A user's detector, through every way of running one."""

import ast
import json
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from detector_plugin import detector_plugin  # noqa: F401
from reference import dense_matrix, problem
from typer.testing import CliRunner

import radarflow as rf
from radarflow.blocks import Collector, SparseDetector
from radarflow.cli import app
from radarflow.gnuradio.describing import block_yaml, filled_in
from radarflow.graph.export import write_script
from radarflow.recovery.detect import METHODS
from radarflow.recovery.registry import installed_methods

installed = pytest.mark.usefixtures("detector_plugin")
SAMPLES = Path(__file__).parents[1] / "compatibility/samples/format-1"


def own_class():
    """Local, as a notebook's is: no other process can import it."""

    class Tallest(rf.Detector):
        count: int = rf.setting(1, minimum=1)

        def detect(self, radar, samples, noise_std):
            cube = self.matched_filter(radar, samples).ravel()
            cells = abs(cube).argsort()[-self.count :]
            return self.report(radar, radar.grid.positions(cells), cube[cells])

    return Tallest


def radarflow(*words):
    result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def reports_a_frame(flow):
    return flow.run(2).summaries["detector"]["detections_a_frame"]


def test_a_class_is_used_by_name_as_a_class_and_as_an_instance():
    kind = own_class()
    radar, samples, noise_std, *_ = problem(0, 2, 25, size=(2, 3, 11))
    matrix = dense_matrix(radar)
    amplitudes = matrix.conj().T @ samples.ravel() / np.linalg.norm(matrix, axis=0) ** 2
    best = np.argsort(-abs(amplitudes))[:3]
    other = kind(count=9)
    for method, options in (
        ("tallest", {"count": 3}),
        (kind, {"count": 3}),
        (kind(count=3), {}),
        (other, {"count": 3}),
    ):
        found = rf.detect(radar, samples, method, **options)
        np.testing.assert_allclose(found.positions, radar.grid.positions(best))
        np.testing.assert_allclose(found.amplitude, amplitudes[best])
        assert (found.method, found.noise_std) == ("tallest", pytest.approx(noise_std, rel=0.4))
        flow = rf.Flow.load("paper")
        flow["detector"].configure(method=method, **options)
        assert reports_a_frame(flow.copy()) == 3
    assert other.count == 9


def test_a_class_cannot_take_a_built_in_name(monkeypatch):
    monkeypatch.setitem(sys.modules[rf.Detector.__module__].defined, "lasso", own_class())
    with pytest.warns(rf.RadarflowWarning, match="'lasso' is a built-in method"):
        assert rf.detect(*problem(0, 1, 20)[:2]).method == "lasso"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "ca_cfar", "guard": 1.5}, "guard must be a whole number, 0 or more, not 1.5."),
        ({"method": "ca_cfar", "peak_picking": "no"}, "peak_picking must be True or False, not 'no'."),
        ({"penalty": np.inf}, "penalty must be a finite number, 0 or more, not inf."),
        ({"penalti": 1}, "Method 'lasso' has no setting 'penalti'. Did you mean 'penalty'?"),
        ({"method": rf.Detector}, "Detector needs a method detect(self, radar, samples, noise_std)."),
    ],
)
def test_a_wrong_option_is_named(options, words):
    with pytest.raises(rf.InputError) as caught:
        rf.detect(*problem(0, 1, 20)[:2], **options)
    assert str(caught.value) == words


@pytest.mark.parametrize(
    ("give", "words"),
    [
        (lambda report: None, "returned nothing"),
        (lambda report: np.zeros((1, 3)), "returned a ndarray"),
        (lambda report: report([[0, 1]], [1]), r"positions have shape \(1, 2\)"),
        (lambda report: report([[0, 1, np.nan]], [1]), "positions: 1 of 3 values are NaN"),
        (lambda report: report([[30, 1, 1]], [1]), "sin_azimuth must lie between"),
        (lambda report: report([[0, 1, 1]], [1, 2]), "amplitude has 2 values for 1 positions"),
        (lambda report: report([[0, 1, 1]], [1], score=[-1]), "score must not be negative"),
        (lambda report: report([[0, 1, 1]], [1], deviations=[1]), "deviations must be"),
        (lambda report: report([[0, 1, 1]], [1], noise_std="low"), "noise_std must be"),
        (lambda report: report([[0, 1, 1]], [1], scores=[1]), "Did you mean 'score'"),
        (
            lambda report: rf.Detections(
                None, np.zeros((2, 3)), np.ones(2), method="", score=[1], noise_std=1
            ),
            "score has 1 values for 2",
        ),
    ],
)
def test_nonsense_is_refused_in_the_methods_name(give, words):
    class Careless(rf.Detector):
        def detect(self, radar, samples, noise_std):
            return give(lambda *given, **facts: self.report(radar, *given, **facts))

    with pytest.raises(rf.InputError, match=f"Method 'careless' .*{words}"):
        rf.detect(*problem(0, 1, 20)[:2], Careless, noise_std=1)


def test_the_block_and_its_methods_load_no_solver():
    code = (
        "import sys, radarflow.blocks as b; b.SparseDetector(); print({'numba', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_subclass_of_the_block_may_change_a_methods_default():
    class Strict(SparseDetector):
        method = "matched"
        max_detections = 2

    with pytest.warns(rf.RadarflowWarning, match="More than 2 cells"):
        assert len(Strict().process(rf.Echo(*problem(0, 5, 30)[:2]))) == 2


def test_a_running_flow_changes_to_an_instance():
    flow = rf.Flow.load("paper")
    flow.connect("detector", kept := Collector())
    runner = rf.Runner(flow, 1)
    runner.change("detector", method=own_class()(count=4))
    runner.run()
    assert [(found.method, len(found)) for found in kept.frames] == [("tallest", 4)]


def test_a_script_imports_a_class_that_is_not_installed(tmp_path, monkeypatch, detector_plugin):  # noqa: F811
    shutil.rmtree(detector_plugin)
    monkeypatch.setattr(sys.modules[rf.Detector.__module__], "defined", {})
    flow = rf.Flow.load("paper")
    flow["detector"].method = __import__("finders").TopCells(rank=3)
    write_script(flow, tmp_path / "script.py")
    assert "method=TopCells" in (tmp_path / "script.py").read_text()
    assert reports_a_frame(runpy.run_path("script.py")["flow"]) == 3
    flow["detector"].method = own_class()
    with pytest.raises(rf.InputError, match="could not import Tallest"):
        write_script(flow, tmp_path / "script.py")


@installed
def test_a_broken_plugin_costs_only_itself():
    catalog = installed_methods()
    assert list(catalog.types) == [*METHODS, "top_cells", "unblockable"]
    told = radarflow("blocks", "sparse_detector")
    assert 'method = "top_cells"\n  The strongest few cells.\n  rank ' in told.stdout
    for words in (
        "No module named 'a_missing_module'",
        "Impostor that was left out",
        "rank: must be at least 1",
    ):
        assert words in " ".join(told.stderr.split())
    with pytest.raises(rf.InputError, match=r"no method 'half_loaded'.*top_cells.*a_missing_module"):
        rf.detect(*problem(0, 1, 20)[:2], "half_loaded")
    with pytest.raises(rf.InputError, match="'start', a name that blocks use"):
        SparseDetector(method="unblockable")


@installed
def test_a_shared_name_means_what_the_chosen_method_says():
    block = SparseDetector(method="os_cfar")
    assert block.rank == 0.75
    block.method = "top_cells"
    assert block.rank == 2
    with pytest.raises(rf.InputError, match="rank: must be a whole number"):
        block.rank = 0.5
    block.rank = 2
    with pytest.raises(rf.InputError, match="rank: must be below 1"):
        block.method = "os_cfar"
    assert (block.method, block.rank) == ("top_cells", 2)
    block.method = "lasso"
    assert (block.rank, block.unused_settings([])["rank"]) == (2, "on lasso")


@installed
def test_the_commands_run_a_plugin():
    changes = "--set", "detector.rank=3", "--set", "detector.method=top_cells"
    ran = json.loads(radarflow("run", "paper", "--frames", 1, "--json", *changes).stdout)
    assert ran["summaries"]["detector"]["detections_a_frame"] == 3
    words = "detect", SAMPLES / "coded.sigmf-meta", "--method", "top_cells", "--frames", 1, "--json"
    table = json.loads(radarflow(*words, "--set", "detector.rank=1").stdout)["summaries"]["detections"]
    assert table["detections"] == 1
    assert all(np.isfinite(row["snr_db"]) for row in table["strongest"])


def test_a_flow_outlives_its_plugin(tmp_path, detector_plugin):  # noqa: F811
    flow = rf.Flow.load("paper")
    flow["detector"].configure(method="top_cells", rank=5, floor_db=-90)
    flow.save("mine.toml")
    write_script(rf.Flow.load("mine.toml"), tmp_path / "script.py")
    assert reports_a_frame(runpy.run_path("script.py")["flow"]) == 5
    shutil.rmtree(detector_plugin)
    installed_methods.cache_clear()
    orphan = rf.Flow.load("mine.toml").copy()
    mistakes = {mistake.setting: mistake.message for mistake in orphan.check()}
    assert "If a plugin provides this method, install it." in mistakes["method"]
    assert (
        mistakes["floor_db"] == mistakes["rank"] == "is kept, in case it belongs to the method 'top_cells'."
    )
    orphan.save("again.toml")
    assert Path("again.toml").read_text() == Path("mine.toml").read_text()


def test_workers_run_installed_and_local_methods_and_a_study_outlives_a_plugin(detector_plugin):  # noqa: F811
    own_class()
    cases = {
        "installed": {"detector.method": "top_cells", "detector.rank": 4},
        "local": {"detector.method": "tallest", "detector.count": 4},
    }
    both = rf.Study(flow="paper", trials=2, experiments={"mine": {"cases": cases}}).run(workers=1)
    first, second = (point.roc for point in both.points)
    assert first.pd.max() > 0
    np.testing.assert_array_equal([first.pd, first.pfa], [second.pd, second.pfa])

    def resume(trials, **fixed):
        study = rf.Study(flow="paper", trials=trials, experiments={"one": {"set": cases["local"] | fixed}})
        done = []
        study.run(out="kept", workers=1, progress=lambda count, total: done.append(count))
        return done[0]

    assert resume(1) == 0
    assert resume(1, **{"detector.floor_db": 3}) == 1  # another method's, so it changes no count
    detector_plugin.rename("away")
    installed_methods.cache_clear()
    assert resume(1) == 1
    Path("away").rename(detector_plugin)
    installed_methods.cache_clear()
    with pytest.raises(rf.InputError, match="count is 4 there and 5"):
        resume(1, **{"detector.count": 5})
    assert resume(1) == 1


@installed
@pytest.mark.parametrize("method", [*METHODS, "top_cells"])
def test_companions_untouched_fields_give_each_method_its_own_defaults(method):
    described = yaml.safe_load(block_yaml(SparseDetector))
    fields = {each["id"]: each for each in described["parameters"] if not each["id"].startswith("rf_")}
    assert repr(method) in fields["method"]["options"]
    settings = {key: ast.literal_eval(each["default"]) for key, each in fields.items()} | {"method": method}
    block = SparseDetector(**filled_in(SparseDetector, settings))
    assert block.settings == SparseDetector(method=method).settings
