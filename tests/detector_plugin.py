"""A package of detectors, with a broken one beside it, installed as pip would leave them."""

import os
import sys

import pytest

from radarflow.recovery.registry import installed_methods

SOURCE = '''
import numpy as np

import radarflow as rf


class TopCells(rf.Detector):
    """The strongest few cells.

    Not for the form.
    """

    rank: int = rf.setting(2, minimum=1, help="How many cells.")
    floor_db: float = rf.setting(-100.0, unit="dB")

    def detect(self, radar, samples, noise_std):
        cube = self.matched_filter(radar, samples)
        least = max(np.sort(abs(cube), axis=None)[-self.rank], 10 ** (self.floor_db / 20))
        return self.report(radar, abs(cube) >= least, cube)


class Impostor(TopCells):
    name = "lasso"


class Unsound(TopCells):
    rank = 0


class Unblockable(TopCells):
    start: int = 0
'''
BROKEN = """
import radarflow as rf


class HalfLoaded(rf.Detector):
    def detect(self, radar, samples, noise_std): ...


import a_missing_module
"""


@pytest.fixture
def detector_plugin(tmp_path, monkeypatch):
    site = tmp_path / "site"
    (record := site / "finders-1.dist-info").mkdir(parents=True)
    (record / "METADATA").write_text("Name: finders\nVersion: 1\n")
    (record / "entry_points.txt").write_text("[radarflow.detectors]\nbad = bad_finders\ngood = finders\n")
    (site / "finders.py").write_text(SOURCE)
    (site / "bad_finders.py").write_text(BROKEN)
    monkeypatch.syspath_prepend(site)
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    installed_methods.cache_clear()
    yield record
    installed_methods.cache_clear()
    sys.modules.pop("finders", None)
