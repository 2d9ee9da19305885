import re
import runpy
from importlib import import_module
from pathlib import Path

import radarflow as rf
from radarflow import blocks

surface = runpy.run_path(str(Path(__file__).with_name("surface.py")))
CHECKOUT = Path(__file__).resolve().parents[2]


def test_the_public_surface_is_as_recorded():
    recorded = surface["SNAPSHOT"].read_text("utf-8").splitlines()
    present = surface["describe"]().splitlines()
    assert [line for line in recorded if line not in present] == [], "users rely on these"
    assert present == recorded, "if the addition is meant for ever, run tests/compatibility/surface.py"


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
