import math
import tomllib
from contextlib import suppress

import pytest
from graph.toys import TYPES, Count, Dither, Everything, Gain, Keep
from hypothesis import given, settings
from hypothesis import strategies as st

from radarflow.errors import InputError
from radarflow.graph import Flow

quick = settings(derandomize=True, database=None, deadline=None, max_examples=60)

SAMPLE = """\
# Format 1, which must always load.
format = 1
description = "Café"
seed = 7
frames = 3
connections = [
    "source -> gain.value -> noise",  # the chain
    "noise->keep",
]

[blocks.source]
type = "count"

# Louder.
[blocks.gain]
type = "gain"
factor = 1_0  # ten

[blocks.noise]
type = "dither"

[blocks.keep]
type = 'keep'
"""

WRONG = """\
format = 1
sead = 1
connections = ["a -> b", "b - c", "c -> ghost", "a.oot -> c", 5]

[blocks.a]
type = "count"
stop = -1
stpo = true
frames = 3

[blocks.b]
type = "gian"
self = { deep = [1, nan] }

[blocks.c]
type = "gain"
name = "d"
factor = "loud"
"""


def load(folder, content):
    path = folder / "flow.toml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return Flow.load(path, blocks=TYPES)


def saved(flow, path=None):
    flow.save(path or flow.path)
    return flow.path.read_text("utf-8")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_file_gives_the_same_results_as_a_script(tmp_path, encoding, newline):
    loaded = load(tmp_path, SAMPLE.replace("\n", newline).encode(encoding))
    script = Flow(seed=7)
    script.connect(Count(), Gain(factor=10), Dither(name="noise"), Keep())
    loaded.run()
    script.run(3)
    assert loaded["keep"].values == script["keep"].values
    assert [int(value) for value in loaded["keep"].values] == [0, 10, 20]


@pytest.mark.parametrize("text", [SAMPLE, WRONG])
def test_a_save_changes_nothing_that_was_not_edited(tmp_path, text):
    assert saved(load(tmp_path, text)) == text


def test_an_edit_keeps_the_comments(tmp_path):
    flow = load(tmp_path, SAMPLE)
    flow["gain"].factor = 4
    assert saved(flow) == SAMPLE.replace("1_0", "4.0")
    flow.connect("gain", Keep(name="more"))
    assert all(comment in saved(flow) for comment in ("# Format 1", "# the chain", "# Louder.", "# ten"))
    assert Flow.load(flow.path, blocks=TYPES).wires == flow.wires


@pytest.mark.parametrize(
    "layout",
    [
        'blocks = {a = {type = "count"}, e = {type = "everything"}}',
        'blocks.a.type = "count"\nseed = 0\nblocks.e.type = "everything"',
        '[blocks]\na.type = "count"\ne.type = "everything"',
        '[blocks.e]\ntype = "everything"\n[blocks.a]\ntype = "count"\n[[blocks.e.targets]]\ndelay = 1',
    ],
)
def test_edits_survive_in_every_toml_layout(tmp_path, layout):
    flow = load(tmp_path, f"# Mine.\n{layout}")
    flow.connect("a", Gain(factor=3), Keep())
    flow.frames, flow["e"].targets = 3, [{"delay": 2}]
    assert "# Mine." in saved(flow)
    again = Flow.load(flow.path, blocks=TYPES)
    assert (again.run().summaries["keep"]["last"], again["e"].targets) == (6, flow["e"].targets)


def test_all_of_a_files_mistakes_are_listed(tmp_path):
    flow = load(tmp_path, WRONG)
    expected = [
        (None, "sead", "Did you mean 'seed'?"),
        (None, "connections", "'b - c' is not a wire"),
        (None, "connections", "5 is not a wire"),
        ("a", "stop", "at least 0"),
        ("a", "stpo", "Did you mean 'stop'?"),
        ("a", "frames", "Move it above"),
        ("b", "type", "Did you mean 'gain'?"),
        ("c", "factor", "must be a number"),
        ("c", "name", "no such setting"),
        (None, None, "no block called 'ghost'"),
        ("c", None, "Did you mean 'out'?"),
    ]
    for mistake, (block, key, words) in zip(flow.check(), expected, strict=True):
        assert mistake[:2] == (block, key)
        assert words in mistake.message
    flow["c"].factor = 1
    assert len(flow.check()) == len(expected) - 1


def test_paths_are_relative_to_the_file_and_follow_it_elsewhere(tmp_path):
    text = 'format = 1\n[blocks.e]\ntype = "everything"\npath = "./data/a.bin"\npaths = ["/b.bin"]\n'
    flow = load(tmp_path, text)
    assert flow["e"].path == tmp_path / "data/a.bin"
    assert saved(flow) == text
    (tmp_path / "sub").mkdir()
    assert saved(flow, tmp_path / "sub/copy.toml") == text.replace("./data", "../data")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 3", "Upgrade"),
        ("seed = 1,5", "(?s)line 1.*decimal point"),
        ("a = “b”", "straight quotes"),
        ('a = "C:\\Users"', "/ between folders"),
        ("a = lasso", "in quotes"),
        ("a = 15 dB", "without its unit"),
        ("blocks = 3", r"\[blocks.NAME\]"),
        ('connections = "a -> b"', "must be a list"),
        pytest.param("a = " + "[" * 5000, "deep", id="nested"),
        pytest.param("a." * 100_000 + "a = 1", "deep", id="dotted"),
        pytest.param("a = " + "9" * 5000, "not valid", id="digits"),
        pytest.param(f'connections = ["{"a -> " * 2001}a"]', "2000 wires", id="wires"),
        pytest.param("#" * 2**21, "flow.toml", id="huge"),
    ],
)
def test_an_unreadable_file_is_refused_by_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


numbers = st.floats(0.5, 1e100)
values = st.fixed_dictionaries(
    {},
    optional={
        "flag": st.booleans(),
        "label": st.text(),
        "level": st.sampled_from([None, 0.0, math.inf]) | st.floats(-1e100, -1e-100),
        "gains": numbers | st.lists(numbers, max_size=3),
        "window": st.none() | st.tuples(numbers, numbers),
        "targets": st.lists(
            st.fixed_dictionaries({"delay": numbers}, optional={"gain": numbers}), max_size=2
        ),
    },
)


@quick
@given(first=values, second=values)
def test_settings_survive_a_save_and_a_load(tmp_path_factory, first, second):
    path = tmp_path_factory.getbasetemp() / "round.toml"
    flow = Flow(seed=3, frames=2, description='"quoted"\nlines')
    flow.connect(Everything(name="all of it", **first), Keep())
    for edit in ({}, second):
        flow["all of it"].configure(**edit)
        flow.save(path)
        loaded = Flow.load(path, blocks=TYPES)
        assert loaded["all of it"].settings == flow["all of it"].settings
        assert (loaded.wires, loaded.description, loaded.check()) == (flow.wires, flow.description, [])
        flow = loaded


@quick
@given(data=st.data())
def test_a_damaged_file_is_refused_or_else_checks_and_saves_without_loss(tmp_path_factory, data):
    lines = SAMPLE.splitlines()
    for _ in range(3):
        index = data.draw(st.integers(0, len(lines) - 1))
        key, equals, _ = lines[index].partition("=")
        value = data.draw(st.sampled_from(["true", "[]", "{a = 1}", "1979-05-27", "-1", '"none"', "1e400"]))
        lines[index] = f"{key}= {value}" if equals else data.draw(st.sampled_from(lines))
    text = "\n".join(lines)
    with suppress(InputError):
        flow = load(tmp_path_factory.getbasetemp(), text)
        if not flow.check():
            assert flow.run(1).frames == 1
        assert tomllib.loads(saved(flow)) == {"format": 1} | tomllib.loads(text)
