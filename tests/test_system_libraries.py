"""The set-up of system packages, against stand-ins for apt-get and sudo."""

import os
import shutil
import sys

import pytest

from radarflow.gui import system_libraries

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs them")


@pytest.mark.parametrize(
    ("user", "programs", "status", "said"),
    [
        (0, ["apt-get", "sudo"], 0, "Installing system packages with apt-get: libabsent1 xvfb xauth"),
        (1000, ["apt-get", "sudo"], 0, "with sudo apt-get: libabsent1"),
        (0, ["apt-get"], 100, "could not be installed. As root, run: apt-get install libabsent1"),
        (1000, ["apt-get"], None, "there is no sudo. As root, run: apt-get install libabsent1"),
        (0, [], None, "missing: libabsent.so.1, xvfb-run, xauth. Install them with this system's package"),
    ],
)
def test_only_what_is_missing_is_installed(tmp_path, monkeypatch, capsys, user, programs, status, said):
    (log := tmp_path / "log").touch()
    (tmp_path / "env").symlink_to(shutil.which("env"))
    scripts = {"apt-get": f'echo "$@" >> "{log}"; exit {status}', "sudo": f'echo sudo >> "{log}"; "$@"'}
    for name in programs:
        (tmp_path / name).write_text(f"#!/bin/sh\n{scripts[name]}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(os, "geteuid", lambda: user)
    monkeypatch.setattr(system_libraries, "LIBRARIES", {"libc.so.6": "libc6", "libabsent.so.1": "libabsent1"})
    assert system_libraries.install(system_libraries.missing(["app", "tests"])) == (status == 0)
    assert said in capsys.readouterr().err
    calls = ["update", "install --yes --no-install-recommends libabsent1 xvfb xauth"] * (status is not None)
    assert log.read_text().splitlines() == [line for call in calls for line in ["sudo"] * bool(user) + [call]]
