"""A study is checked whole before anything runs."""

import threading
from functools import reduce

import pytest
from hypothesis import given
from hypothesis import strategies as st

import radarflow as rf
from radarflow.analysis.studies import StudyError, shipped_studies
from radarflow.analysis.studies.batching import Batcher
from radarflow.analysis.studies.ledger import Ledger
from radarflow.analysis.studies.planning import plan_study


@pytest.mark.parametrize("name", shipped_studies())
def test_shipped_studies_have_no_mistakes(name):
    assert rf.Study.load(name).check() == []


def test_every_mistake_is_listed_once_and_nothing_is_written(tmp_path):
    (tmp_path / "s.toml").write_text("""
        flow = "paper"
        trails = 3
        seed = -1
        [experiments.a]
        sweep = { "noise.snr" = [1, 2], "channel.targets" = [5, -1] }
        [[experiments.a.figures]]
        kind = "roc"
        color = "case"
        [experiments.b]
        trials = 0
        sweep = { "channel.targets" = 5, "noise.snr_db" = [1, 1.0] }
        figures = [{ kind = "lines", x = "channel.target" }, { kind = "roc", where = { sink = "other" } }]
        [experiments.c]
        flow = "papr"
    """)
    with pytest.raises(StudyError) as caught:
        rf.Study.load(tmp_path / "s.toml").run(out=tmp_path / "out")
    expected = [
        "'trials'?", "seed:", "'snr_db'?", "a: channel.targets", "'colour'?", "b.trials", "must list values",
        "twice", "'channel.targets'?", "sink = other", "'paper'?",
    ]  # fmt: skip
    assert len(caught.value.mistakes) == len(expected)
    assert [words for words in expected if words not in str(caught.value)] == []
    assert not (tmp_path / "out").exists()


def test_a_huge_sweep_is_refused_before_it_is_built():
    sweep = dict.fromkeys(["noise.snr_db", "channel.targets", "channel.receivers"], range(1, 1001))
    (mistake,) = rf.Study(flow="paper", experiments={"a": {"sweep": sweep}}).check()
    assert "1,000,000,000 variants" in mistake.message


KEYS = ["flow", "trials", "set", "sweep", "cases", "split", "figures", "kind", "noise.snr_db", "noise", "x"]
VALUES = st.recursive(
    st.sampled_from([0, 2, -1.5, True, "paper", "roc", "", "\0"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=3),
    max_leaves=6,
)


@given(VALUES, VALUES)
def test_any_shape_is_reported_and_never_raises(table, trials):
    assert rf.Study(flow="paper", trials=trials, seed=-1, experiments={"a": table}).check()


def test_cases_variables_and_unquoted_places(tmp_path):
    flow = rf.Flow.load("paper")
    flow.variables["level"] = 1
    flow.assign("noise.snr_db", "2 * level")
    flow.save(tmp_path / "mine.toml")
    text = """
        flow = "mine.toml"
        [experiments.a]
        set.channel.receivers = 3
        sweep.level = [4, 5]
        cases = { few = { channel.targets = 1 }, plain = {} }
    """
    (tmp_path / "s.toml").write_text(text, encoding="utf-16")
    plan, mistakes = plan_study(rf.Study.load(tmp_path / "s.toml"))
    assert mistakes == []
    assert [
        (*v.values.values(), v.flow["channel"].receivers, v.flow["channel"].targets, v.flow["noise"].snr_db)
        for v in plan.variants
    ] == [("few", 4, 3, 1, 8), ("few", 5, 3, 1, 10), ("plain", 4, 3, 10, 8), ("plain", 5, 3, 10, 10)]


@pytest.mark.parametrize("name", ["results.csv", "curves.csv", "study.json", "figures"])
def test_a_folder_with_other_files_of_these_names_is_left_alone(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(rf.InputError, match="another folder"):
        rf.Study.load("paper").run(out=tmp_path)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "mine"}


def test_two_runs_cannot_share_a_folder(tmp_path):
    study, stop = rf.Study.load("paper"), threading.Event()

    def run_again(done, total):
        with pytest.raises(rf.InputError, match="is running"):
            study.run(out=tmp_path)
        stop.set()

    assert study.run(out=tmp_path, progress=run_again, stop=stop).interrupted


@pytest.mark.parametrize("options", [{"workers": 0}, {"workers": 2, "scheduler": "a"}, {"scheduler": ""}])
def test_wrong_workers(options):
    with pytest.raises(rf.InputError, match=r"workers|scheduler"):
        rf.Study.load("paper").run(**options)


@given(st.sets(st.integers(0, 39)), st.integers(1, 9), st.floats(0, 2))
def test_batches_cover_each_missing_trial_once(done, workers, seconds):
    ledger = reduce(Ledger.merged, (Ledger([range(trial, trial + 1)]) for trial in done), Ledger())
    batcher, dealt = Batcher([ledger.missing(40)], [True]), []
    while batcher:
        index, trials = batcher.take(workers)
        batcher.timed(index, len(trials), seconds)
        dealt += trials
        ledger = ledger.merged(Ledger([trials]))
    assert sorted([*done, *dealt]) == list(range(40))
    assert ledger.done == [range(40)]
