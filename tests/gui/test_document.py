import threading
from contextlib import suppress
from pathlib import Path

import pytest
from graph.toys import TYPES, Gain, Shout
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from radarflow.errors import InputError
from radarflow.graph import Block, Flow
from radarflow.graph.document.comments import comments_in
from radarflow.graph.document.writing import as_text
from radarflow.graph.wires import Wire
from radarflow.graph.wiring import trace
from radarflow.gui.editor import checker
from radarflow.gui.editor.document import Document

TEXT = """\
# My flow
format = 1
connections = [
    # the main line
    "count -> gain -> subtract -> keep",  # left
    "count -> odd.in",
    "odd.out -> subtract",  # right
]

[variables]
# how loud
k = 3  # volts

[blocks.count]  # the source
type = "count"

# About the gain
[blocks.gain]  # its heading
type = "gain"
# within the gain
factor = "k + 1"  # by ear

# About odd
[blocks.odd]
type = "from_a_plugin"
depth = [1, 2]  # unknown

[blocks.subtract]
type = "subtract"

[blocks.all]
type = "everything"
path = "data/x.csv"  # beside this file

[blocks.keep]
type = "keep"
# The end
"""


@pytest.fixture
def opened(qapp, tmp_path):
    def opened(text=TEXT):
        (tmp_path / "flow.toml").write_text(text)
        return Document(Flow.load(tmp_path / "flow.toml", blocks=TYPES))

    return opened


def text_of(document):
    return as_text(document.flow, document.flow.path.parent)


def meaning(flow):
    refused = {
        name: {key: kept.given for key, kept in block._written_settings.items() if kept.refusal}
        for name, block in flow.blocks.items()
    }
    blocks = {
        name: (block.name, type(block), {k: v for k, v in block.settings.items() if k not in refused[name]})
        for name, block in flow.blocks.items()
    }
    marks = dict(flow.positions), set(flow.disabled), set(flow.bypassed)
    return blocks, refused, trace(flow).wires, dict(flow.variables), marks, flow.seed


def edit_at_random(document, draw):
    def pick(choices):
        return draw(st.sampled_from(list(choices) or [Wire("no", None, "such", None)]))

    def name():
        return pick(list(document.flow.blocks) or ["nothing"])

    def variable():
        return pick(["k", "m", "n"])

    def setting():
        block = name()
        return block, pick([*document.flow[block].declared_settings, "depth"])

    at = draw(st.tuples(st.integers(-99, 99), st.floats(-99, 99)))
    texts = ["2", "k", "m * 2", "3,14", "[1, k]", "none", 'a "b" # c', "13"]
    edits = [
        lambda: document.add_block(pick(["gain", "subtract", "keep"]), at),
        lambda: document.remove([name()]),
        lambda: document.remove(wires=[pick(document.wires())]),
        lambda: document.move({name(): at}),
        lambda: document.rename(name(), pick(["gain", "type", "a b", "é", "1", "<b>"])),
        lambda: document.connect_ports(Wire(name(), None, name(), None)),
        lambda: document.insert(name(), pick(document.wires())),
        lambda: document.set_disabled([name()], draw(st.booleans())),
        lambda: document.set_bypassed([name()], draw(st.booleans())),
        lambda: document.paste(document.copy([name(), name()]), pick([at, None])),
        lambda: document.set_setting(*setting(), pick(texts)),
        lambda: document.reset_setting(*setting()),
        lambda: document.set_variable(variable(), pick(texts)),
        lambda: document.rename_variable(variable(), variable()),
        lambda: document.remove_variable(variable()),
        lambda: document.set_flow(seed=draw(st.integers(-1, 3))),
    ]
    edits[draw(st.integers(0, len(edits) - 1))]()


@settings(
    derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
@given(data=st.data())
def test_any_edits_are_undone_redone_and_saved(opened, tmp_path, data):
    document = opened()
    stack, states = document.undo_stack, [meaning(document.flow)]
    for _ in range(data.draw(st.integers(1, 16))):
        with suppress(InputError):
            edit_at_random(document, data.draw)
        if stack.count() == len(states):
            states.append(meaning(document.flow))
        assert meaning(document.flow) == states[-1]  # so a refused edit changed nothing
        assert document.mistakes == document.flow.check()

    document.save(tmp_path / "edited.toml")
    edited = (tmp_path / "edited.toml").read_text()
    assert meaning(Flow.load(tmp_path / "edited.toml", blocks=TYPES)) == states[-1]
    for comment in "My flow", "the main line", "left", "right", "how loud", "volts", "About odd", "The end":
        assert edited.count(f"# {comment}") == 1
    for state in states[-2::-1]:
        stack.undo()
        assert meaning(document.flow) == state
    assert text_of(document) == TEXT
    for state in states[1:]:
        stack.redo()
        assert meaning(document.flow) == state
    assert (text_of(document), stack.isClean()) == (edited, True)


def test_renaming_changes_only_the_name(opened):
    document = opened()
    document.select(["gain"])
    document.rename("gain", "amp")
    document.rename_variable("k", "volume")
    renamed = TEXT.replace("> gain", "> amp").replace(".gain]", ".amp]")
    assert text_of(document) == renamed.replace("k = 3", "volume = 3").replace('"k +', '"volume +')
    assert document.selection == ["amp"]


def test_comments_stay_with_their_blocks(opened, tmp_path):
    document = opened()
    document.move({"gain": (1, 2)})
    assert "# by ear\neditor = {position = [1, 2]}\n\n# About odd\n[blocks.odd]" in text_of(document)
    document.remove(["gain"])
    document.save(tmp_path / "flow.toml")
    assert "# About odd\n[blocks.odd]" in text_of(document)
    gone = {text for _, text in comments_in(TEXT)} - {text for _, text in comments_in(text_of(document))}
    assert gone == {"# its heading", "# within the gain", "# by ear"}
    document.undo_stack.setIndex(0)
    assert text_of(document) == TEXT


def test_the_first_variable_goes_above_the_blocks(opened):
    document = opened('format = 1\n\n# Source\n[blocks.count]\ntype = "count"\n')
    document.set_variable("n", "1e3")
    assert text_of(document).startswith("format = 1\n\n[variables]\nn = 1000.0\n\n# Source\n[blocks.count]")


def test_paste_brings_placeholders_variables_and_paths(opened, tmp_path):
    source = opened()
    source.move({"count": (10, 10), "odd": (110, 30)})
    target = Document()
    target._types = source._types
    assert target.paste(source.copy(["count", "gain", "odd", "all"]), (0, 0)) == target.selection
    assert Wire("count", None, "odd", "in") in target.wires()
    assert target.setting_text("odd", "depth") == "[1, 2]"
    assert (target.flow["gain"].factor, dict(target.flow.variables)) == (4, {"k": 3})
    assert target.flow["all"].path == tmp_path / "data/x.csv"
    assert target.flow.positions == {"count": (0, 0), "odd": (100, 20)}
    assert target.paste(source.copy(["gain"]), None) == ["gain_2"]
    for text in "", "hello", "[blocks]\nx = 1":
        with pytest.raises(InputError, match="clipboard"):
            target.paste(text, None)


@pytest.mark.parametrize(
    ("source", "target", "words"),
    [
        ("gain", "gain", "itself"),
        ("subtract", "gain", "cycle"),
        ("all", "gain", "already fed"),
        ("keep", "all", "no output"),
    ],
)
def test_wrong_wires(opened, source, target, words):
    assert words in opened().refusal(Wire(source, None, target, None))


def test_other_wires_keep_their_ports(opened):
    document = opened(TEXT.replace("odd.out ->", "all ->"))
    left = Wire("gain", "out", "subtract", "left")
    assert document.insertion_refusal(Gain.type_name, left, new=True) is None
    document._types["shout"] = Shout
    assert "takes str" in document.insertion_refusal(Shout.type_name, left, new=True)
    with document.macro("Drop"):
        document.insert(document.add_block("gain", (0, 0)), left)
    assert (document.undo_stack.count(), left._replace(source="gain_2") in document.wires()) == (1, True)
    document.remove(["gain_2"])
    assert Wire("all", "out", "subtract", "right") in document.wires()


@pytest.mark.parametrize(
    ("key", "value"),
    [
        *(("label", text) for text in ["", " a ", "1", '"q"', "a\nb", "a # b", "[1]", "true"]),
        ("level", None),
        ("level", float("inf")),
        ("flag", True),
        ("window", (1, 2)),
        ("paths", [Path("/a b/c")]),
        ("targets", [{"delay": 1}, {"delay": 2}]),
    ],
)
def test_a_setting_reads_back_from_its_own_text(opened, key, value):
    first, second = opened(), opened()
    first.flow["all"].configure(**{key: value})
    second.set_setting("all", key, first.setting_text("all", key))
    assert second.flow["all"].settings == first.flow["all"].settings


def test_what_is_no_edit_leaves_the_flow_saved(opened):
    document = opened()
    document.place({"gain": (5, 5)})
    document.move({"gain": (5, 5)})
    for name, key in ("gain", "factor"), ("all", "path"), ("all", "count"):
        document.set_setting(name, key, document.setting_text(name, key))
    assert (document.undo_stack.count(), document.undo_stack.isClean()) == (0, True)


def test_a_file_is_checked_again_only_when_it_changes(qapp, tmp_path):
    reads = []

    class Reader(Block):
        file: Path

        def check(self):
            reads.append(self.file.read_text())

        def process(self) -> float:
            return 0.0

    (tmp_path / "x").write_text("one")
    flow = Flow()
    flow.connect(Reader(file=tmp_path / "x"), Gain())
    document = Document(flow)
    document.move({"reader": (1, 1)})
    document.set_setting("gain", "factor", "13")
    assert [mistake.block for mistake in document.mistakes] == ["gain"]
    (tmp_path / "x").write_text("three")
    document.undo_stack.undo()
    assert (reads, document.mistakes) == (["one", "three"], [])


def test_a_slow_reader_is_checked_off_the_gui_thread(qtbot, tmp_path, monkeypatch):
    monkeypatch.setattr(checker, "SLOW_SECONDS", -1)
    threads = []

    class Reader(Gain):
        file: Path

        def check(self):
            threads.append(threading.current_thread())
            super().check()

    flow = Flow()
    flow.connect(TYPES[0](), Reader(file=tmp_path / "x"))
    document = Document(flow)
    for factor in "11", "12", "13":
        document.set_setting("reader", "factor", factor)
    qtbot.waitUntil(lambda: "unlucky" in str(document.mistakes))
    assert [thread is threading.main_thread() for thread in threads] == [True, False, False]
