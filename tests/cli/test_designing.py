"""radarflow design."""

import json
import shlex

import pytest
from typer.testing import CliRunner

from radarflow.cli import app


def design(*arguments):
    return CliRunner().invoke(app, ["design", *arguments])


@pytest.mark.parametrize("flow", ["paper", "live", "compare"])
def test_a_shipped_flow_is_reported_and_nothing_is_written(flow, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = design(flow)
    assert result.exit_code == 0
    assert "Neither theorem applies" in result.stdout
    assert not list(tmp_path.iterdir())


def test_the_printed_settings_give_the_array_that_won():
    found = json.loads(design("paper", "--search", "200", "--json").stdout)["search"]
    settings = shlex.split(design("paper", "--search", "200").stdout.splitlines()[-1])
    rows = json.loads(design("paper", *settings, "--json").stdout)["sections"]["coverage"]["rows"]
    assert rows["peak_sidelobe"]["value"] == pytest.approx(found["best_db"], abs=0.1)


def test_an_empty_scene_without_noise_is_still_json():
    result = design("paper", "--json", "--set", "channel.targets=0", "--set", "noise.snr_db=inf")
    assert json.loads(result.stdout)["sections"]["noise"]["rows"]["penalty"]["value"] == 0


@pytest.mark.parametrize("arguments", [["--search", "0"], ["--set", "waveforms.length=36"]])
def test_a_mistake_gives_status_2(arguments):
    result = design("paper", "--json", *arguments)
    assert result.exit_code == 2
    assert json.loads(result.stdout)["error"]
