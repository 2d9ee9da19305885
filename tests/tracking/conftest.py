"""These tests share the benchmarks' scenes. The checkout stays off the path, where it would hide a wheel."""

import importlib.util
import sys
from pathlib import Path

_spec = importlib.util.spec_from_file_location(
    "benchmarks", Path(__file__).parents[2] / "benchmarks/__init__.py"
)
sys.modules.setdefault("benchmarks", importlib.util.module_from_spec(_spec))
