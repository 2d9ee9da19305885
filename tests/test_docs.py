"""The manual: its examples run, its links resolve, and its block reference is current.

A page's examples run in order in one empty folder. One whose first line is a comment such as `# gps.toml` is
saved under that name. What needs a user's files, a screen, a socket or a cluster is checked and not run.
"""

import ast
import importlib.util
import re
import runpy
import shlex
import sys
import tomllib
from itertools import pairwise
from pathlib import Path
from types import ModuleType

import cloudpickle
import numpy as np
import pytest
from matplotlib import pyplot
from typer.main import get_command
from typer.testing import CliRunner

import radarflow as rf
from radarflow.blocks import Collector
from radarflow.cli import app
from radarflow.graph import installed_blocks
from radarflow.recovery.registry import installed_methods

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
USERS_FILES = re.compile(
    r"capture\.(bin|sigmf-meta)|code\.csv|doppler_example_1\.npy|adc_data\.bin|profile\.cfg"
)
OTHER_PROGRAMS = {"dask", "sudo", "pytest", "/usr/bin/python3", "gr/bin/python"}
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def prose(page):
    return FENCE.sub("", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def can_run(flow):
    """Whether the flow needs nothing from outside. Only a user's file may be missing."""
    mistakes = flow.check()
    assert [mistake for mistake in mistakes if not USERS_FILES.search(mistake.message)] == []
    fed_from_outside = ("zmq", "subflow_input")
    return not mistakes and not any(b.type_name.startswith(fed_from_outside) for b in flow.blocks.values())


def try_python(code, script):
    tree = ast.parse(code)
    if "from gnuradio" in code:  # lives in another interpreter, so only our own imports can be tried
        tree.body = [node for node in tree.body if getattr(node, "module", "").startswith("radarflow")]
    exec(compile(tree, "<example>", "exec"), vars(script))


def try_toml(code):
    table, path = tomllib.loads(code), Path("example.toml")
    path.write_text(code, "utf-8")
    if "project" in table:
        install_plugin(table["project"])
    elif "experiments" in table:
        assert rf.Study.load(path).check() == []
    elif "connections" not in table:  # part of a flow, so it has no wires to check
        assert {block["type"] for block in table["blocks"].values()} <= installed_blocks().types.keys()
        mistakes = [mistake for mistake in rf.Flow.load(path).check() if mistake.setting]
        assert [mistake for mistake in mistakes if not USERS_FILES.search(mistake.message)] == []
    elif can_run(flow := rf.Flow.load(path)):
        assert flow.run(frames=1).frames == 1


def install_plugin(project):
    """Leave in the working folder the metadata that pip would."""
    folder = Path("plugin-1.0.dist-info")
    folder.mkdir()
    (folder / "METADATA").write_text(f"Name: {project['name']}\nVersion: {project['version']}\n")
    with (folder / "entry_points.txt").open("w") as file:
        for group, entries in project["entry-points"].items():
            print(
                f"[{group}]", *(f"{name} = {value}" for name, value in entries.items()), sep="\n", file=file
            )
    importlib.invalidate_caches()
    installed_methods.cache_clear()
    installed_blocks.cache_clear()


def try_shell(code):
    for command in re.split(r"\n|&&", code.replace("\\\n", "")):
        match shlex.split(command, comments=True):
            case ["radarflow" | "gr/bin/radarflow", *arguments]:
                try_radarflow(*arguments)
            case ["make", target]:
                assert f"\n{target}:" in (ROOT / "Makefile").read_text("utf-8")
            case ["pip" | "gr/bin/pip", *_]:
                project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
                for extras in re.findall(r"\[(.*?)\]", command):
                    assert set(extras.split(",")) <= project["optional-dependencies"].keys()
            case ["python", "-m", module, *_]:
                assert (ROOT / module).is_dir() or importlib.util.find_spec(module)
            case [program, *_]:
                assert program in OTHER_PROGRAMS


def try_radarflow(name, *arguments):
    if name == "gnuradio":
        arguments = (*arguments, "--dir", "companion")
    else:
        get_command(app).commands[name].make_context(name, list(arguments))  # refuses a wrong option
    source = arguments[0] if arguments else "live"
    if name == "study":
        assert rf.Study.load(source).check() == []
        return
    if name == "gui" and USERS_FILES.search(source):
        return
    if name in ("gui", "run", "check"):
        flow = rf.Flow.load(source)
        for option, assignment in pairwise(arguments):
            if option == "--set":
                flow.assign(*assignment.split("=", 1))
        if not can_run(flow) or name == "gui":
            return
        if name == "run" and any(hasattr(block, "view") for block in flow.blocks.values()):
            assert flow.run(frames=2).frames == 2  # the command would also save figures, which is slow
            return
    if name in ("run", "detect"):
        arguments = (*arguments, "--frames", "2")
    result = CliRunner().invoke(app, [name, *arguments])
    if USERS_FILES.search(source):
        assert result.exit_code == 2
        assert USERS_FILES.search(result.output)
    else:
        assert result.exit_code == 0, result.output


@pytest.fixture
def script(tmp_path, monkeypatch):
    """An empty folder, and the module in which a page's Python runs."""
    module = ModuleType("manual_example")
    module.rf = rf
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, module.__name__, module)
    cloudpickle.register_pickle_by_value(module)  # as for a script's classes, which a study's workers need
    yield module
    pyplot.close("all")
    cloudpickle.unregister_pickle_by_value(module)
    for plugin in "my_blocks", "my_detectors":
        sys.modules.pop(plugin, None)
    installed_blocks.cache_clear()
    installed_methods.cache_clear()


@each_page
def test_examples_run(page, script):
    examples = FENCE.findall(page.read_text("utf-8"))
    if any('"zmq_' in code for _, code in examples):
        pytest.importorskip("zmq")
    for language, code in examples:
        if named := re.match(r"# (\w+\.\w+)\n", code):
            Path(named[1]).write_text(code, "utf-8")
        match language:
            case "python":
                try_python(code, script)
            case "toml":
                try_toml(code)
            case "sh":
                try_shell(code)
            case _:
                assert language in ("text", "csv"), f"Name the language of: {code}"


@each_page
def test_links_and_images_resolve(page):
    for target, anchor in links(page):
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_readme_lists_every_page_and_every_image_is_shown():
    assert set(PAGES[1:]) <= {target for target, _ in links(PAGES[0])}
    assert set((ROOT / "docs/images").iterdir()) <= {target for page in PAGES for target, _ in links(page)}


def test_the_block_reference_is_current():
    written = runpy.run_path(str(ROOT / "docs/reference.py"))["page"]()
    assert (ROOT / "docs/blocks.md").read_text("utf-8") == written, "Run: make docs"


def test_the_stand_in_radio_suits_the_printed_stream_flow(tmp_path):
    sender = runpy.run_module("radarflow.flows.stand_in_radio")["flow"]
    sender.disabled.add("zmq_sink")
    sender.connect("noise_injector", sent := Collector())
    sender.run(frames=1)
    (tmp_path / "radio.toml").write_text(FENCE.search((ROOT / "docs/streams.md").read_text("utf-8"))[2])
    receiver = rf.Flow.load(tmp_path / "radio.toml")
    radar = receiver["codes"].process().radar(rf.AntennaArray(receiver["radio"].tx, receiver["radio"].rx))
    (echo,) = sent.frames
    found = rf.detect(radar, echo.samples, receiver["detector"].method)
    np.testing.assert_allclose(np.sort(found.delay), np.sort(echo.truth.delay), atol=0.2)
