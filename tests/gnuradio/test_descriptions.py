"""The .block.yml files and their installation, without GNU Radio."""

import ast
import os
import subprocess
import sys
from pathlib import Path
from typing import Literal

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

import radarflow as rf
from radarflow.cli import app
from radarflow.errors import InputError
from radarflow.gnuradio import installing, loading
from radarflow.gnuradio.describing import HEADING, block_yaml, literal
from radarflow.graph.choice import contested
from radarflow.graph.discovery import Catalog, installed_blocks

MISSION = ["waveform_source", "random_array_channel", "noise_injector", "sparse_detector", "roc_sink"]
AWKWARD = 'it\'s "so"\n${1 / 0} <% import os %>\n% if x:\n## $HOME: \\ µ\x85😀'


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in "XDG_STATE_HOME", "GRC_HIER_PATH", "GRC_BLOCKS_PATH":
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setitem(sys.modules, "gnuradio", None)
    monkeypatch.setitem(sys.modules, "gnuradio.gr", None)
    return tmp_path


@pytest.mark.parametrize("name", MISSION)
def test_every_setting_appears_with_its_default_and_help(name):
    kind = installed_blocks().types[name]
    described = yaml.safe_load(block_yaml(kind))
    parameters = {parameter["id"]: parameter for parameter in described["parameters"]}
    for key, declared in kind.declared_settings.items():
        default = None if key in contested(kind) else declared.default
        assert ast.literal_eval(parameters[key]["default"] or "None") == default
        assert declared.help in described["documentation"]
        assert f"'{key}': " in described["templates"]["callbacks"][0]


def test_echoes_are_complex_streams_and_detections_are_messages():
    described = yaml.safe_load(block_yaml(installed_blocks().types["sparse_detector"]))
    assert described["inputs"] == [{"domain": "stream", "dtype": "complex", "vlen": "${rf_vlen_in}"}]
    assert [port["domain"] for port in described["outputs"]] == ["message"]


def test_help_and_defaults_stay_text_and_out_of_the_templates():
    class Awkward(rf.Block):
        comment: str = rf.setting(AWKWARD, help=AWKWARD, unit=AWKWARD)
        choice: Literal["${a}", "b'"] = "b'"

        def process(self, echo: rf.Echo) -> rf.Echo:
            return echo

    described = yaml.safe_load(block_yaml(Awkward))
    text, choice = described["parameters"][:2]
    assert text["id"] != "comment"
    assert ast.literal_eval(text["default"]) == AWKWARD
    assert [*map(ast.literal_eval, choice["options"])] == ["${a}", "b'"]
    assert AWKWARD in described["documentation"]
    assert "import os" not in str(described["templates"])


@given(
    st.recursive(
        st.text(AWKWARD + "\r\0\u2028") | st.integers() | st.floats(allow_nan=False) | st.none(), st.lists
    )
)
def test_a_literal_is_one_line_that_gives_its_value(value):
    code = literal(value)
    assert eval(code) == value
    assert len(code.splitlines()) == 1


def test_a_block_that_does_not_fit_says_why():
    class Mixer(rf.Block):
        def process(self, left: rf.Echo, right: rf.Echo) -> rf.Echo:
            return left

    with pytest.raises(InputError, match="mixer cannot run in GNU Radio: it has several inputs"):
        block_yaml(Mixer)


def test_the_command_writes_blocks_and_example_and_says_what_is_missing(home):
    result = CliRunner().invoke(app, ["gnuradio", "install", "--dir", str(home / "new folder")])
    assert result.exit_code == 0
    written = {path.name for path in (home / "new folder").iterdir()}
    assert written >= {"radarflow_paper.grc", *(f"radarflow_{name}.block.yml" for name in MISSION)}
    assert "GNU Radio cannot be imported" in result.output
    assert "GRC_BLOCKS_PATH" in result.output
    assert [path.name for path in home.iterdir()] == ["new folder"]


@pytest.mark.parametrize("folder", [".grc_gnuradio", ".local/state/gnuradio"])
def test_the_default_folder_is_the_one_that_companion_uses(home, folder):
    if "state" in folder:
        (home / folder).mkdir(parents=True)
    done = installing.install()
    assert done.folder == home / folder
    assert not any("GRC_BLOCKS_PATH" in warning for warning in done.warnings)


def test_installing_again_removes_only_our_stale_files_and_keeps_an_edited_example(home):
    done = installing.install(home)
    done.example.write_text("edited")
    (home / "radarflow_gone.block.yml").write_text(HEADING)
    (home / "radarflow_mine.block.yml").write_text("id: mine")
    assert any("was kept" in warning for warning in installing.install(home).warnings)
    assert done.example.read_text() == "edited"
    assert not (home / "radarflow_gone.block.yml").exists()
    assert (home / "radarflow_mine.block.yml").exists()


def test_a_broken_plugin_costs_no_installed_file(home, monkeypatch):
    installing.install(home)
    before = sorted(home.iterdir())
    monkeypatch.setattr(installing, "installed_blocks", lambda: Catalog(failures=["It broke."]))
    with pytest.raises(InputError, match="It broke"):
        installing.install(home)
    assert sorted(home.iterdir()) == before


def test_a_file_in_place_of_the_folder_is_a_mistake(home):
    (home / "file").touch()
    result = CliRunner().invoke(app, ["gnuradio", "install", "--dir", str(home / "file")])
    assert result.exit_code == 2
    assert "A file stands where a folder is needed" in result.output


@pytest.mark.parametrize(("numpy", "blamed"), [("2.1.0", True), ("1.26.4", False)])
def test_a_gnuradio_that_fails_to_load_blames_only_numpy_2(monkeypatch, capsys, numpy, blamed):
    def fail(name):
        print("A module that was compiled using NumPy 1.x cannot be run", file=sys.stderr)
        raise ImportError("initialization failed")

    monkeypatch.setattr(loading, "import_module", fail)
    monkeypatch.setattr(loading, "version", lambda name: numpy)
    with pytest.raises(InputError, match="fails to load") as caught:
        loading.require_gnuradio()
    assert (f"has NumPy {numpy}" in str(caught.value)) == blamed
    assert capsys.readouterr().err == ""


def test_adapting_without_gnuradio_gives_the_recipe(tmp_path):
    (tmp_path / "gnuradio.py").touch()  # hides any real one, and has no gr
    program = "import radarflow.gnuradio as plugin; plugin.from_grc(None, 'noise_injector', 'noise', {})"
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, env=environment)
    assert done.returncode == 2
    assert "it is not installed there" in done.stderr
    assert "--system-site-packages" in done.stderr
    assert "Traceback" not in done.stderr
    assert Path(sys.executable).name in done.stderr
