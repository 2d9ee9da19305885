"""Which failures are the user's mistakes."""

import errno
import os

import pytest
from typer.testing import CliRunner

from radarflow.cli import app


@pytest.mark.parametrize(("code", "status"), [(errno.ENOSPC, 1), (errno.EACCES, 2)])
def test_a_full_disk_is_a_failed_run_and_a_closed_folder_a_mistake(code, status, tmp_path, monkeypatch):
    def refuse(_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "fsync", refuse)
    result = CliRunner().invoke(app, ["run", "paper", "--frames=1", f"--out={tmp_path}"])
    assert (result.exit_code, os.strerror(code) in " ".join(result.output.split())) == (status, True)


@pytest.mark.parametrize(
    ("arguments", "hint"), [(["run", "detectors"], "radarflow study"), (["study", "live"], "radarflow run")]
)
def test_a_flow_and_a_study_are_told_apart(arguments, hint, tmp_path):
    result = CliRunner().invoke(app, [*arguments, f"--out={tmp_path}"])
    assert (result.exit_code, hint in " ".join(result.output.split())) == (2, True)
