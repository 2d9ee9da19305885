"""The kernels' cache, seen from fresh processes."""

import os
import subprocess
import sys

SCRIPT = """
import numpy as np
from radarflow.recovery.lasso.descent import violation
print(violation(np.zeros(1, complex), np.full(1, 3j), 1.0))
"""


def run(**variables):
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], env=os.environ | variables, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (0, "2.0\n"), done.stderr
    return done.stderr


def test_only_the_first_run_compiles_and_it_says_so(tmp_path):
    assert run(NUMBA_CACHE_DIR=str(tmp_path)).count("Compiling") == 1
    assert run(NUMBA_CACHE_DIR=str(tmp_path)) == ""


def test_it_runs_where_no_cache_can_be_written(tmp_path):
    # Permissions do not stop root, so the only place allowed is one that cannot exist.
    (tmp_path / "file").touch()
    nowhere = {
        "NUMBA_CACHE_DIR": str(tmp_path / "file/cache"),
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
    }
    assert "Compiling" in run(**nowhere)
