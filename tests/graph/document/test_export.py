import ast
import runpy
import shutil
import subprocess
import sys

import pytest
from graph.toys import Count, Dither, Everything, Gain, Keep, Split, Subtract
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from radarflow.cli import app
from radarflow.errors import InputError
from radarflow.graph import Flow, FlowError
from radarflow.graph.document.export import as_script, write_script


def rebuilt(script):
    names = {"__name__": "exported"}
    exec(script, names)
    return names["flow"]


@pytest.fixture
def flow():
    flow = Flow(seed=7, frames=4)
    flow.connect(Count(), Dither(name="my dither"), Gain(), Split(), Subtract().port("right"))
    flow.connect("count", Gain(name="skipped"), "subtract", Keep())
    flow.connect("count", Gain(name="off"), Keep(name="starved"))
    flow.disabled, flow.bypassed = {"off"}, {"skipped"}
    flow.variables.update(flow=2, Gain="sqrt(flow) * pi", big=94e9, low="-inf")
    flow.assign("gain.factor", "Gain+flow")
    return flow


def test_the_script_gives_the_same_results(flow):
    script = as_script(flow)
    twin = rebuilt(script)
    flow.run(), twin.run()
    assert twin["keep"].values == flow["keep"].values
    assert len(set(twin["keep"].values)) == 4
    assert not {"off", "starved", "skipped"} & twin.blocks.keys()
    assert "factor=Gain_ + flow_" in script
    assert "big = 94e9" in script


def test_it_is_laid_out_as_a_formatter_would(flow):
    pytest.importorskip("ruff")
    flow.add(Everything(targets=[{"delay": n, "gain": 0.5} for n in range(9)], label='say "x"', level=None))
    command = [sys.executable, "-m", "ruff", "format", "--isolated", "--no-cache", "-"]
    for script in as_script(flow), as_script(Flow.load("live")):
        assert subprocess.run(command, input=script, capture_output=True, text=True).stdout == script


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(st.text("\"'\\\n\r\t\0{}#é\u2028 a"))
def test_text_stays_text(text):
    flow = Flow(description=text)
    flow.add(Everything(label=text, window=(-float("inf"), 1e7 + 0.5), gains=[1, 2.5]))
    script = as_script(flow)
    assert rebuilt(script)["everything"].settings == flow["everything"].settings
    assert ast.get_docstring(ast.parse(script), clean=False).strip() == (text or "The flow flow.").strip()


def test_files_move_with_the_script(tmp_path):
    flow = Flow()
    flow.add(Everything(path=tmp_path / "a/data/x.csv"))
    (tmp_path / "a").mkdir()
    write_script(flow, tmp_path / "a/run.py")
    shutil.move(tmp_path / "a", tmp_path / "b")
    assert runpy.run_path(tmp_path / "b/run.py")["flow"]["everything"].path == tmp_path / "b/data/x.csv"
    assert rebuilt(as_script(flow))["everything"].path == tmp_path / "a/data/x.csv"


def test_refusals(flow, tmp_path):
    class Local(Count):
        pass

    flow.save(tmp_path / "flow.toml")
    with pytest.raises(InputError, match="another name"):
        write_script(flow, tmp_path / "flow.toml")
    flow.add(Local())
    with pytest.raises(InputError, match="could not import Local"):
        as_script(flow)
    flow.add(Gain())
    with pytest.raises(FlowError, match="is open"):
        as_script(flow)


def test_the_command_exports_the_paper_flow(tmp_path):
    flow = Flow.load("paper")
    flow.variables["snr"] = 15
    flow.save(tmp_path / "mine.toml")
    changes = ["--set", "noise.snr_db=snr-3", "--set", "snr=20"]
    result = CliRunner().invoke(app, ["export", str(tmp_path / "mine.toml"), *changes])
    assert "snr = 20\n" in result.stdout
    flow["noise"].snr_db = 17
    assert rebuilt(result.stdout).run(2).summaries["roc"] == flow.run(2).summaries["roc"]
