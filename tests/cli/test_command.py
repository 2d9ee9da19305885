"""The command, with toy blocks installed as a real plugin beside two faulty ones."""

import json
import os
import shutil
import signal
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
from typer.testing import CliRunner

from radarflow.cli import app
from radarflow.graph import installed_blocks, shipped_flows

ENTRY_POINTS = """\
[radarflow.blocks]
broken = broken_plugin
toys = toy_plugin
twin = twin_plugin:Gain
beacon = twin_plugin:Beacon
"""

TWIN = """\
import logging
from radarflow.graph import Block

class Gain(Block):
    def process(self) -> None: ...

class Beacon(Block):
    def process(self) -> None:
        if self.frame == 1:
            logging.getLogger("radarflow.kernels").info("Under way")
"""

FLOW = """\
format = 1
frames = 4
connections = ["count -> gain -> trouble -> keep"]
[blocks]
count = { type = "count" }
gain = { type = "gain" }
trouble = { type = "trouble", at = -1 }
keep = { type = "keep" }
all = { type = "everything" }
beacon = { type = "beacon" }
"""


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    site = tmp_path / "site"
    (site / "toys-1.dist-info").mkdir(parents=True)
    (site / "toys-1.dist-info/METADATA").write_text("Name: toys\nVersion: 1\n")
    (site / "toys-1.dist-info/entry_points.txt").write_text(ENTRY_POINTS)
    (site / "broken_plugin.py").write_text("import a_missing_module")
    (site / "twin_plugin.py").write_text(TWIN)
    shutil.copy(Path(__file__).parents[1] / "graph/toys.py", site / "toy_plugin.py")
    (tmp_path / "toy.toml").write_text(FLOW)
    monkeypatch.syspath_prepend(site)
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    installed_blocks.cache_clear()
    yield
    installed_blocks.cache_clear()


def radarflow(line):
    result = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert ("Traceback" in result.stderr) == ("--traceback" in line.split())
    return result


def test_run_summarises_and_saves_under_results():
    result = radarflow("run toy.toml")
    assert result.exit_code == 0
    assert "toy: 4 frames" in result.stdout
    assert str(Path("results/toy/keep.txt")) in result.stdout
    assert "Under way" in result.stderr
    assert Path("results/toy/keep.txt").read_text() == "[0.0, 2.0, 4.0, 6.0]"


def test_json_is_alone_on_standard_output_and_strict():
    result = radarflow(
        "run toy.toml --json --frames 2 --seed 5 --out o --set gain.factor=7 --set trouble.kind=warn"
    )
    outcome = json.loads(result.stdout)
    assert outcome["summaries"] == {"keep": {"last": 7, "undefined": None}}
    assert (outcome["frames"], outcome["seed"], outcome["error"]) == (2, 5, None)
    assert (outcome["files"], outcome["warnings"]) == ([str(Path("o/keep.txt"))], ["trouble: odd"])


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("check toy.toml", 0, "6 blocks, 3 wires"),
        ("run missing.toml", 2, "no flow file missing.toml"),
        ("run toy", 2, "Did you mean 'toy.toml'?"),
        ("run site", 2, "is a folder"),
        ("run toy.toml --frames 0", 2, "frames: must be"),
        ("run toy.toml --seed -1", 2, "seed: must be"),
        ("run toy.toml --out toy.toml", 2, "it is a file"),
        ("run toy.toml --set factor=1", 2, "BLOCK.SETTING=VALUE"),
        ("run toy.toml --set gian.factor=1", 2, "Did you mean 'gain'?"),
        ("run toy.toml --set gain.factor=3,14", 2, "must be a number"),
        ("run toy.toml --set all.gains=true", 2, "must be a number"),
        ("run toy.toml --set gain.factor=[/red]", 2, "[/red]"),
        ("run toy.toml --set trouble.at=2 --set trouble.kind=refuse", 2, "'trouble' failed at frame 2: NaN"),
        ("run toy.toml --set trouble.at=2", 1, "'trouble' failed at frame 2: ZeroDivisionError"),
        ("run toy.toml --set trouble.at=2 --traceback", 1, "toy_plugin.py"),
        ("blocks gian", 2, "Did you mean 'gain'?"),
        ("--version", 0, version("radarflow")),
    ],
)
def test_status_and_message(line, status, words):
    result = radarflow(line)
    assert result.exit_code == status
    assert words in (result.stderr if status else result.stdout)


def test_check_lists_all_mistakes_and_writes_nothing():
    result = radarflow("check toy.toml --json --set gain.factor=-1 --set all.method=laso")
    places = [(mistake["block"], mistake["setting"]) for mistake in json.loads(result.stdout)["mistakes"]]
    assert (result.exit_code, places) == (2, [("gain", "factor"), ("all", "method")])
    assert not Path("results").exists()


@pytest.mark.parametrize("key", ["path", "paths"])
def test_a_path_in_set_is_relative_to_the_working_folder(key):
    Path("keep.txt").write_text("input")
    shutil.move("toy.toml", "site")
    result = radarflow(f"run site/toy.toml --out . --set all.{key}=keep.txt")
    assert (result.exit_code, Path("keep.txt").read_text()) == (2, "input")
    assert "could overwrite" in result.stderr


def test_faulty_plugins_are_reported_and_the_rest_load():
    result = radarflow("blocks")
    assert "Multiply by a [bold]factor[/bold]." in result.stdout
    assert "'broken' (broken_plugin) did not load: ModuleNotFoundError" in result.stderr
    assert "toy_plugin already has the type 'gain'" in result.stderr


def test_blocks_describes_a_setting_from_its_declaration():
    assert "a number, in V/V; at least 0; default 2.0" in radarflow("blocks gain").stdout


def test_every_installed_block_can_be_described():
    assert {radarflow(f"blocks {name}").exit_code for name in installed_blocks().types} == {0}


def test_shipped_flows_are_listed_and_pass_the_check():
    result = radarflow("flows")
    assert result.exit_code == 0
    for name in shipped_flows():
        assert name in result.stdout
        assert radarflow(f"check {name}").exit_code == 0


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "radarflow", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "numba", "matplotlib", "PyQt5", "pydantic"}


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
@pytest.mark.parametrize(("frames", "status"), [("", 0), ("frames = 1_000_000_000_000", 130)])
def test_ctrl_c_ends_a_run_with_its_results(frames, status):
    Path("toy.toml").write_text(FLOW.replace("frames = 4", frames))
    with subprocess.Popen(
        [sys.executable, "-m", "radarflow", "run", "toy.toml", "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert "Under way\n" in process.stderr
            process.send_signal(signal.SIGINT)
            outcome = json.loads(process.communicate(timeout=60)[0])
        finally:
            process.kill()
    assert (process.returncode, outcome["interrupted"]) == (status, True)
    assert len(json.loads(Path(outcome["files"][0]).read_text())) == outcome["frames"]
