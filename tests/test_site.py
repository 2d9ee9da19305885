"""The site's sources are whole. Building them takes Sphinx and a minute, so that is left to `make docs`."""

import re
import runpy
from pathlib import Path

import pytest

import radarflow as rf

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def sources():
    return runpy.run_path(str(ROOT / "docs/site/make_site.py"))["files"]()


def test_the_side_bar_holds_every_page_once(sources):
    trees = re.findall(r"^:caption: .*?\n\n(.*?)```", sources["index.md"], re.MULTILINE | re.DOTALL)
    pages = [page.stem for page in ROOT.glob("docs/*.md")]
    expected = [*pages, "CONTRIBUTING", "first-tracks", "gallery/index", "api/index"]
    assert sorted("".join(trees).split()) == sorted(expected)


def test_every_link_leads_to_something_in_the_site(sources):
    gallery = {f"gallery/{Path(name).stem}.rst" for name in sources if name.startswith("scripts/")}
    text = "".join(content for name, content in sources.items() if name.endswith(".md"))
    links = set(re.findall(r"\]\((?!https?:)([^)\s#]+)", text))
    assert {"first-tracks.ipynb", "gallery/paper_figure.rst"} <= links
    assert links <= sources.keys() | gallery


def test_the_reference_has_every_public_name_once(sources):
    summaries = re.findall(r":nosignatures:\n\n(.*?)\n\n", sources["api/index.rst"], re.DOTALL)
    assert sorted(" ".join(summaries).split()) == sorted(rf.__all__)
    assert all(f":: {name}\n" in sources[f"api/{name}.rst"] for name in rf.__all__)
