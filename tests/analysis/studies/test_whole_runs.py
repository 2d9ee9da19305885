"""A flow that keeps state gets whole runs as trials, and a sink's own metrics reach tables and figures."""

import csv
import threading

import numpy as np
import pytest
from scipy.stats import ttest_1samp

import radarflow as rf
from radarflow.analysis.means import MeanTally, Metric
from radarflow.analysis.studies.drawing import draw
from radarflow.analysis.studies.planning import plan_study
from radarflow.analysis.studies.plots import Plot, default_plots, pages
from radarflow.blocks import Calibrator, ClutterFilter, ScoreSink

pytestmark = pytest.mark.usefixtures("in_threads")


class Walk(rf.Block):
    keeps_state = True
    step: float = 1.0

    def start(self):
        self.place = 0.0
        vars(self).pop("tally", None)

    @property
    def tally(self):
        metrics = {"distance_m": "Distance (m)", "pd": Metric("Share ahead", share=True)}
        return vars(self).setdefault("tally", MeanTally(metrics))

    def process(self, echo: rf.Echo) -> None:
        self.place += self.step * self.rng.normal()
        self.tally.add(distance_m=abs(self.place), pd=float(self.place > 0))


@pytest.fixture
def study(small_flow):
    flow = small_flow()
    flow.frames = 4
    flow.connect("noise", Walk(name="walk"))
    flow.connect("detector", ScoreSink(name="score", skip_frames=1))
    return rf.Study(flow=flow, trials=5, seed=3, experiments={"a": {"sweep": {"walk.step": [1, 2]}}})


def test_each_trial_is_a_plain_run_with_its_own_seed(study, tmp_path):
    result = study.run(out=tmp_path, workers=2)
    distances, found = [], 0
    for trial in range(5):
        flow = study.flow.copy()
        flow.seed = 3 * 10**9 + trial
        flow.run()
        distances.append(flow["walk"].tally.estimates()["distance_m"].value)
        found += flow["score"].score().found
    expected = np.array([np.mean(distances), *ttest_1samp(distances, 0).confidence_interval()])
    short, long = (point for point in rf.StudyResult.load(tmp_path).points if point.sink == "walk")
    assert (short.trials, short.frames) == (5, 4)
    assert short.metrics["distance_m"] == pytest.approx(expected)
    assert long.metrics["distance_m"] == pytest.approx(2 * expected)  # the same draws
    assert {(p.score.frames, p.score.found) for p in result.points if p.score} == {(15, found)}
    with (tmp_path / "results.csv").open() as file:
        row = next(row for row in csv.DictReader(file) if row["sink"] == "walk")
    assert [float(row[f"distance_m{end}"]) for end in ("", "_low", "_high")] == pytest.approx(expected)


def test_the_tables_do_not_depend_on_workers_stops_or_extension(study, tmp_path):
    study.run(out=tmp_path / "whole", workers=1)
    stop, seen = threading.Event(), []
    early = study.run(out=tmp_path, trials=4, workers=2, stop=stop, progress=lambda n, _: n and stop.set())
    assert early.interrupted
    study.run(out=tmp_path, workers=3, progress=lambda done, _: seen.append(done))
    assert seen[0] > 0
    for name in "results.csv", "curves.csv":
        assert (tmp_path / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()
    study.frames = 6
    with pytest.raises(rf.InputError, match="frames is 4 there and 6 here"):
        study.run(out=tmp_path)


def test_a_sinks_own_metric_is_checked_and_drawn_beside_a_scores(study):
    study.experiments["a"]["figures"] = [{"kind": "lines", "x": "walk.step", "metric": "distance"}]
    assert "'distance_m'" in study.check()[0].message
    study.experiments["a"]["figures"][0]["metric"] = "distance_m"
    points = study.run(workers=1).points
    for metric, label, lines in ("distance_m", "Distance (m)", 1), ("pd", "Share", 2):
        ((page, part, fixed),) = pages(Plot(kind="lines", x="walk.step", metric=metric), points)
        axes = draw(page, part, "a", fixed).axes[0]
        assert axes.get_ylabel().startswith(label)
        assert len(axes.lines) == lines
        values = [point.metrics[metric].value for point in points if point.metrics]
        assert values in [line.get_ydata().tolist() for line in axes.lines]
    assert [plot.metric for plot in default_plots([p for p in points if p.metrics])] == ["pd"]


@pytest.mark.parametrize(
    ("block", "experiment", "shape"),
    [
        (ClutterFilter(name="b"), {}, (None, True)),
        (ClutterFilter(name="b"), {"frames": 7}, (7, True)),
        (ClutterFilter(name="b"), {"sweep": {"b.background_frames": ["none", 5]}}, (50, True)),
        (Calibrator(), {"frames": 7}, (7, True)),
        (Calibrator(), {"split": False}, (None, False)),
    ],
)
def test_a_study_works_out_what_a_trial_is(small_flow, block, experiment, shape):
    plan, mistakes = plan_study(rf.Study(flow=small_flow(block), experiments={"a": experiment}))
    assert not mistakes
    assert {(variant.frames, variant.split) for variant in plan.variants} == {shape}


def test_a_bypassed_block_keeps_no_state(small_flow):
    flow = small_flow(Calibrator(name="b"))
    flow.bypassed.add("b")
    assert plan_study(rf.Study(flow=flow, experiments={"a": {}}))[0].variants[0].frames is None


def test_an_endless_flow_that_keeps_state_runs_in_order_and_says_so(study):
    study.flow.frames = None
    result = study.run(workers=2)
    assert "set experiments.a.frames" in result.warnings[-1]
    study.flow.seed = 3
    study.flow.run(5)
    assert next(p.metrics for p in result.points if p.metrics) == study.flow["walk"].tally.estimates()


@pytest.mark.parametrize("frames", [0, 1.5, "many", True, [3]])
def test_wrong_frames_are_named(study, frames):
    study.experiments["a"]["frames"] = frames
    assert [mistake.setting for mistake in study.check()] == ["experiments.a.frames"]
