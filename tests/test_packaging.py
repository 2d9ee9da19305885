"""An editable install finds every folder by itself, so only these show what a wheel would leave out."""

import tomllib
from pathlib import Path

import yaml

import radarflow as rf

ROOT = Path(__file__).parents[1]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
SETUP = PYPROJECT["tool"]["setuptools"]


def test_every_folder_of_modules_is_installed():
    found = {
        ".".join([package, *module.parent.relative_to(ROOT / folder).parts])
        for package, folder in SETUP["package-dir"].items()
        for module in (ROOT / folder).rglob("*.py")
    }
    assert found | set(SETUP["package-dir"]) == set(SETUP["packages"])


def test_every_shipped_flow_is_installed():
    flows = ROOT / "flows"
    listed = {file for pattern in SETUP["package-data"]["radarflow.flows"] for file in flows.glob(pattern)}
    assert {*flows.rglob("*.toml"), *flows.rglob("*.csv")} <= listed


def test_the_package_and_its_citation_give_one_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert rf.__version__ == citation["version"] == PYPROJECT["project"]["version"]
