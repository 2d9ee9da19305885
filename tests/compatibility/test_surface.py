import re
import runpy
from importlib import import_module
from pathlib import Path

import pytest

import radarflow as rf
from radarflow import blocks

surface = runpy.run_path(str(Path(__file__).with_name("surface.py")))
CHECKOUT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="module")
def present():
    return surface["describe"]().splitlines()


def test_the_released_surface_is_kept(present):
    released = surface["RELEASED"].read_text("utf-8").splitlines()
    lost = [old for old in released if not any(surface["keeps"](new, old) for new in present)]
    assert lost == [], "users rely on these"


def test_the_additions_are_as_recorded(present):
    recorded = surface["ADDITIONS"].read_text("utf-8").splitlines()
    assert surface["additions"](present) == recorded, "if meant for ever, run tests/compatibility/surface.py"


@pytest.mark.parametrize(
    ("released", "now", "kept"),
    [
        ("rf.f(a, b=1)", "rf.f(a, b=1, c=2)", True),
        ("rf.f(a, *, b=1)", "rf.f(a, c=2, *, d=None, b=1, **options)", True),
        ("rf.f()", "rf.f(*more)", True),
        ("rf.f(a=<factory>, b='x, (y)')", "rf.f(a=<factory>, b='x, (y)', c=())", True),
        ("rf.f(a, b=1)", "rf.f(a, c=2, b=1)", False),
        ("rf.f(a, b=1)", "rf.f(a, b=2)", False),
        ("rf.f(a, b=1)", "rf.f(a, b=True)", False),
        ("rf.f(a, b=1)", "rf.f(a, b)", False),
        ("rf.f(a, b=1)", "rf.f(a, *, b=1)", False),
        ("rf.f(a, b=1)", "rf.f(a, /, b=1)", False),
        ("rf.f(a, b=1)", "rf.f(a, **options)", False),
        ("rf.f(a, b=1)", "rf.f(x, b=1)", False),
        ("rf.f(a, b=1)", "rf.f(a, b=1, *, c)", False),
        ("rf.f(a)", "rf.f(a, b)", False),
        ("rf.f(a, *more)", "rf.f(a, b=1, *more)", False),
        ("rf.f(a, **options)", "rf.f(a, b=1)", False),
        ("rf.f(a)", "rf.fg(a, b=1)", False),
        ("rf.f", "rf.f(a=1)", False),
        ("run t.csv: a,b", "run t.csv: a,b,c", True),
        ("run t.csv: a,b", "run t.csv: a,c,b", False),
        ("run t.csv: a,b", "run t.csv: a,bc", False),
        ("run t.csv: a,b", "run t.csv: a", False),
        ("b input x: Echo", "b input x: Echo or Tracks", True),
        ("b input x: Echo", "b input x: Echo, optional", True),
        ("b input x: Echo, optional", "b input x: Echo or Tracks", False),
        ("b input x: Echo or Tracks", "b input x: Echo", False),
        ("b input x: Echo", "b input y: Echo or Tracks", False),
        ("b output x: Echo", "b output x: Echo or Tracks", False),
        ("block.guard = 1 (cells)", "block.guard = 1 (cells, bins)", False),
        ("block.guard = 1", "block.guard = 10", False),
    ],
)
def test_a_line_is_kept_only_by_one_that_extends_it(released, now, kept):
    assert surface["keeps"](now, released) is kept


def test_the_manual_uses_only_what_is_promised():
    pages = [CHECKOUT / "README.md", *(CHECKOUT / "docs").glob("*.md")]
    text = "\n".join(page.read_text("utf-8") for page in pages)
    assert set(re.findall(r"\brf\.(\w+)", text)) - set(rf.__all__) == set()
    promised = {
        key: [name.partition(".")[0] for name in names] for key, names in surface["BY_MODULE"].items()
    }
    promised["radarflow.blocks"] = blocks.__all__
    imports = re.findall(r"^from (radarflow\S*) import ([\w, ]+)$", text, re.MULTILINE)
    assert imports
    for module, names in imports:
        for name in names.split(", "):
            in_rf = name in rf.__all__ and getattr(rf, name) is getattr(import_module(module), name)
            assert in_rf or name in promised.get(module, ()), f"{module}.{name}"
