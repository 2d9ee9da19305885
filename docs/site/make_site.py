"""Build the manual as a searchable site in build/site. Run by `make docs`.

The Markdown pages are written to be read where they are. So they are copied, with their links adjusted, and
the contents and the API reference are written beside the copies.
"""

import inspect
import os
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

import radarflow as rf

ROOT = Path(__file__).resolve().parents[2]
SOURCE, SITE = ROOT / "build/site-source", ROOT / "build/site"
LINK = re.compile(r"(?<=\]\()(?!\w+:|#)([^)\s#]+)")
API = {  # a public name goes under the first of these that its module starts with
    "Waveforms": ("model.waveforms", "model.transmissions"),
    "Calibration": ("calibration", "model.calibration", "io.calibration"),
    "Radars and frames": ("model",),
    "Detection and tracking": ("recovery", "tracking", "analysis.clustering"),
    "Flows and blocks": ("graph", "settings", "analysis.views"),
    "Scores and studies": ("analysis",),
    "Files and errors": ("",),
}


def examples() -> list[Path]:
    """The gallery, in the order of the manual's table. It holds the scripts that draw something."""
    named = re.findall(r"\(\.\./(flows/\w+\.py)\)", (ROOT / "docs/examples.md").read_text("utf-8"))
    return [ROOT / name for name in named if "plt.show()" in (ROOT / name).read_text("utf-8")]


def gallery_place(name: str) -> int:
    return [script.name for script in examples()].index(Path(name).name)


def files() -> dict[str, str | bytes]:
    """Everything that Sphinx reads, by its path in the source folder."""
    pages = {page: page.name for page in (*ROOT.glob("docs/*.md"), ROOT / "CONTRIBUTING.md")}
    pages[ROOT / "README.md"] = "index.md"
    places = pages | {script: f"gallery/{script.stem}.rst" for script in examples()}
    written: dict[str, str | bytes] = {}

    def moved(page: Path, link: str) -> str:
        target = (page.parent / link).resolve()
        if target not in places:  # a picture, the notebook, or a file to download
            places[target] = target.relative_to(ROOT).as_posix().removeprefix("docs/")
            written[places[target]] = target.read_bytes()
        return places[target]

    for page, name in pages.items():
        written[name] = LINK.sub(lambda link, page=page: moved(page, link[0]), page.read_text("utf-8"))
    written["index.md"] = f"{written['index.md']}\n{''.join(contents(set(pages.values()), places))}"
    written |= {f"scripts/{script.name}": titled(script.read_text("utf-8")) for script in examples()}
    if capture := os.environ.get("RADARFLOW_FMCW_CUBE"):  # without it, real_capture simulates a stand-in
        written["scripts/doppler_example_1.npy"] = Path(capture).read_bytes()
    written["scripts/GALLERY_HEADER.rst"] = heading("Gallery") + (
        "Each script runs as it stands, as in ``python -m radarflow.flows.plain_arrays``.\n"
    )
    return written | dict(reference())


def contents(pages: set[str], places: dict[Path, str]) -> Iterator[str]:
    """The side bar follows the README's table of the manual, and any page that is not there comes last."""
    parts = {"In Python": ["gallery/index.rst", "first-tracks.ipynb", "api/index.rst"]}
    readme, part = (ROOT / "README.md").read_text("utf-8"), "More"
    for title, link in re.findall(
        r"^\| *(?:\*\*(.+?)\*\*)? *\| *\[.*?\]\((\S+?\.md)\)", readme, re.MULTILINE
    ):
        parts.setdefault(part := title or part, []).append(places[ROOT / link])
    rest = pages - {"index.md", *(page for each in parts.values() for page in each)}
    parts.setdefault("More", []).extend(sorted(rest))
    first, second, *others = parts.items()
    for title, names in second, first, *others:
        lines = "\n".join(name.rpartition(".")[0] for name in names)
        yield f"```{{toctree}}\n:hidden:\n:caption: {title}\n\n{lines}\n```\n" * bool(names)


def reference() -> Iterator[tuple[str, str]]:
    groups: dict[str, list[str]] = {title: [] for title in API}
    for name in rf.__all__:
        thing = getattr(rf, name)
        module = thing.__module__.removeprefix("radarflow.")
        groups[next(title for title, starts in API.items() if module.startswith(starts))].append(name)
        kind = "autoclass" if inspect.isclass(thing) else "autofunction"
        yield f"api/{name}.rst", f"{heading(name)}.. currentmodule:: radarflow\n\n.. {kind}:: {name}\n"
    index = heading("API reference") + ".. module:: radarflow\n\nThese come with ``import radarflow as rf``. "
    index += (
        "The blocks are in ``radarflow.blocks``, and have :doc:`a reference of their own <../blocks>`.\n\n"
    )
    for title, names in groups.items():
        listed = "".join(f"   {name}\n" for name in names)
        index += f"{heading(title, '-')}.. autosummary::\n   :nosignatures:\n\n{listed}\n"
        index += f".. toctree::\n   :hidden:\n\n{listed}\n"
    yield "api/index.rst", index


def heading(title: str, rule: str = "=") -> str:
    return f"{title}\n{rule * len(title)}\n\n"


def titled(script: str) -> str:
    """The gallery wants a script's first line underlined."""
    title, _, rest = script.removeprefix('"""').partition("\n\n")
    return f'"""\n{heading(title)}{rest}'


def main() -> int:
    from sphinx.cmd.build import build_main

    for folder in SOURCE, SITE:
        shutil.rmtree(folder, ignore_errors=True)
    for name, content in files().items():
        (SOURCE / name).parent.mkdir(parents=True, exist_ok=True)
        (SOURCE / name).write_bytes(content.encode() if isinstance(content, str) else content)
    options = "-q", "-W", "--keep-going", "-c", Path(__file__).parent, "-d", SOURCE / ".doctrees"
    print("Running the examples and building the site, which takes a minute or two.", flush=True)
    failed = build_main([*map(str, options), str(SOURCE), str(SITE)])
    print("The site has the faults above." if failed else f"Open {SITE / 'index.html'}")
    return failed


if __name__ == "__main__":
    sys.exit(main())
