"""Trials are reused exactly as long as the code and the settings that counted them are the same."""

import importlib
import json
import sys

import pytest

import radarflow as rf
from radarflow.analysis.studies.fingerprint import Fingerprint, code_of

pytestmark = pytest.mark.usefixtures("in_threads")

SOURCES = {
    "mine": """
import functools
import numpy as np
import radarflow as rf
import my_helpers

FLOOR = 0.25
TAPS = np.array([1.0, 2.0])
UNUSED = 1

@functools.cache
def shaped(gain, power=1):
    return max(gain, FLOOR) ** power * TAPS[0]

class Base(rf.Block):
    @property
    def offset(self):
        return 0.0

class Gain(Base):
    gain: float = 1.0

    def process(self, echo: rf.Echo) -> rf.Echo:
        from my_solver import solve
        factor = shaped(self.gain) * my_helpers.loss() + self.offset
        return echo.scaled(round(solve(factor), ndigits=6))

class Picky(rf.Detector):
    def detect(self, radar, samples, noise_std):
        return rf.detect(radar, samples, "matched", pfa=0.01, noise_std=noise_std)
""",
    "my_helpers": "def loss():\n    return 1.0\n\ndef other():\n    return 5\n",
    "my_solver": "def solve(x):\n    return 1 * x\n",
}


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports the user's modules afresh, with one edit."""
    monkeypatch.syspath_prepend(tmp_path)
    before = dict(defined := rf.recovery.detector.defined)

    def forget():
        for name in SOURCES:
            sys.modules.pop(name, None)

    def edited(old="", new=""):
        assert any(old in source for source in SOURCES.values())
        for name, source in SOURCES.items():
            (tmp_path / f"{name}.py").write_text(source.replace(old, new))
        forget()
        importlib.invalidate_caches()
        return importlib.import_module("mine")

    yield edited
    forget()
    defined.clear()
    defined.update(before)


def digest(block):
    return Fingerprint(code_of(block)).digest


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("+ self.offset", "- self.offset"),
        ("return 0.0", "return 0.1"),
        ("FLOOR = 0.25", "FLOOR = 2"),
        ("[1.0, 2.0]", "[3.0, 2.0]"),
        ("power=1", "power=2"),
        ("max(", "min("),
        ("ndigits=", "places="),
        ("return 1.0", "return 0.5"),
        ("1 * x", "2 * x"),
    ],
)
def test_an_edit_to_anything_that_a_block_runs_changes_its_digest(load, old, new):
    assert digest(load().Gain()) != digest(load(old, new).Gain())


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("import functools", "# A comment.\n\nimport functools"),
        ("        from my_solver", '        """Words."""\n        from my_solver'),
        ("    gain: float = 1.0", '    """Words."""\n    gain: float = 1.0\n    later: int = 3'),
        ("UNUSED = 1", "UNUSED = 2"),
        ("return 5", "return 6"),
        ("pfa=0.01", "pfa=0.02"),
    ],
)
def test_other_edits_do_not(load, old, new):
    assert digest(load().Gain()) == digest(load(old, new).Gain())


def test_a_closure_counts_and_built_in_blocks_have_no_digest(small_flow):
    def block(gain):
        class Closed(rf.Block):
            def process(self, echo: rf.Echo) -> rf.Echo:
                return echo.scaled(gain)

        return Closed()

    assert digest(block(1)) == digest(block(1)) != digest(block(2))
    assert set(map(digest, small_flow().blocks.values())) == {None}


def run(flow, out, experiment=None, **options):
    """The result, and how many trials the folder already had."""
    seen = []
    study = rf.Study(flow=flow, trials=4, experiments={"a": experiment or {}})
    return study.run(out=out, workers=1, progress=lambda done, _: seen.append(done), **options), seen[0]


def test_changed_code_starts_again_and_the_earlier_results_are_kept(load, small_flow, tmp_path):
    out = tmp_path / "out"
    first, _ = run(small_flow(load().Gain()), out)
    assert run(small_flow(load().Gain()), out)[1] == 4
    table = (out / "curves.csv").read_bytes()

    with pytest.raises(RuntimeError, match="division by zero"):
        run(small_flow(load("1 * x", "1 / 0").Gain()), out)
    assert (out / "curves.csv").read_bytes() == table

    flow = small_flow(load("return 1.0", "return 0.5").Gain())
    second, reused = run(flow, out)
    assert reused == 0
    assert "The code of gain has changed" in second.warnings[-1]
    run(flow, tmp_path / "fresh")
    assert (out / "curves.csv").read_bytes() == (tmp_path / "fresh/curves.csv").read_bytes() != table
    assert (out / "superseded/1/curves.csv").read_bytes() == table
    assert rf.StudyResult.load(out / "superseded/1").rows() == first.rows()
    assert run(flow, out)[1] == 4


def test_only_the_variants_of_a_changed_detector_start_again(load, small_flow, tmp_path):
    experiment = {"sweep": {"detector.method": ["matched", "picky"]}}
    load()
    run(small_flow(), tmp_path / "out", experiment)
    load("pfa=0.01", "pfa=0.02")
    result, reused = run(small_flow(), tmp_path / "out", experiment)
    assert reused == 4
    assert "detector has changed, so 1 of 2" in result.warnings[-1]


def test_a_new_setting_or_confidence_is_the_same_study_until_the_setting_is_used(load, small_flow, tmp_path):
    run(small_flow(load().Gain()), tmp_path / "out")
    mine = load("    gain: float = 1.0", "    gain: float = 1.0\n    later: int = 3")
    assert run(small_flow(mine.Gain()), tmp_path / "out", {"set": {"roc.confidence": 0.8}})[1] == 4
    with pytest.raises(rf.InputError, match="later is 3 there and 4 here"):
        run(small_flow(mine.Gain(later=4)), tmp_path / "out")


def test_a_folder_of_format_1_resumes_and_is_guarded_from_then_on(load, small_flow, tmp_path):
    out = tmp_path / "out"
    run(small_flow(load().Gain()), out)
    record = json.loads((out / "study.json").read_text()) | {"format": 1}
    for key in "frames", "code", "defaults", "unused":
        del record["variants"][0][key]
    del record["variants"][0]["flow"]["blocks"]["roc"]["skip_frames"]
    (out / "study.json").write_text(json.dumps(record))
    with pytest.raises(rf.InputError, match="skip_frames"):
        run(small_flow(load().Gain()), out, {"set": {"roc.skip_frames": 1}})
    result, reused = run(small_flow(load().Gain()), out)
    assert reused == 4
    assert "too old to say" in result.warnings[-1]
    assert run(small_flow(load("1 * x", "2 * x").Gain()), out)[1] == 0


def test_a_worker_with_other_code_is_refused(load, small_flow):
    study = rf.Study(flow=small_flow(load("0.25", "0.375").Gain()), trials=2, experiments={"a": {}})

    def edit(done, total):
        sys.modules["mine"].FLOOR = 9

    with pytest.raises(rf.InputError, match=r"another version of mine\.FLOOR"):
        study.run(workers=1, progress=edit)
