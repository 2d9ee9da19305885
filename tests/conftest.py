"""Keep every test run out of the checkout and the home folder, on one BLAS thread."""

import atexit
import getpass
import hashlib
import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[1]


def _numba_cache():
    """Lasts between runs. Numba misses a change in what a kernel calls, so any change renames it."""
    digest = hashlib.sha256(f"{getpass.getuser()} {CHECKOUT}".encode())
    for folder in ("radarflow/model/kernels", "radarflow/recovery"):
        for source in sorted((CHECKOUT / folder).rglob("*.py")):
            digest.update(source.read_bytes())
    return Path(tempfile.gettempdir(), f"radarflow-numba-{digest.hexdigest()[:16]}")


# On import, not in a fixture: libraries read these once, as they load, and subprocesses inherit them.
_home = Path(tempfile.mkdtemp(prefix="radarflow-tests-"))
atexit.register(shutil.rmtree, _home, ignore_errors=True)
sys.dont_write_bytecode = True
os.environ.update(
    HOME=str(_home),
    USERPROFILE=str(_home),
    XDG_CACHE_HOME=str(_home / ".cache"),
    XDG_CONFIG_HOME=str(_home / ".config"),
    XDG_DATA_HOME=str(_home / ".local/share"),
    XDG_STATE_HOME=str(_home / ".local/state"),
    MPLCONFIGDIR=str(_home / "matplotlib"),
    MPLBACKEND="agg",
    HYPOTHESIS_STORAGE_DIRECTORY=str(_home / "hypothesis"),
    NUMBA_CACHE_DIR=os.environ.get("RADARFLOW_TEST_NUMBA_CACHE") or str(_numba_cache()),
    PYTHONDONTWRITEBYTECODE="1",
    OMP_NUM_THREADS="1",
    OPENBLAS_NUM_THREADS="1",
    MKL_NUM_THREADS="1",
    VECLIB_MAXIMUM_THREADS="1",
)


def pytest_configure():
    from hypothesis import settings

    settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
    settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real recordings, which are not part of the project."""
    folder = CHECKOUT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real recordings are not at ../shared/data")
    return folder
