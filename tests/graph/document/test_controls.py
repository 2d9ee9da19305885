"""Controls and notes in flow files, and the variables that hold words or truth."""

import runpy

import pytest
from graph.toys import TYPES

import radarflow as rf
from radarflow.graph.document import editing
from radarflow.graph.document.controls import read_control
from radarflow.graph.document.export import write_script
from radarflow.graph.document.notes import Note

TEXT = """format = 2

[variables]
way = "matched" # the classical one
lit = true

[controls]
way = { kind = "choice", choices = ["lasso", "matched"] }
lit = { kind = "switch" }

[blocks.all]
type = "everything"
method = "way"
flag = "lit"
level = "20 * lit"
"""


def load(tmp_path, text=TEXT):
    (tmp_path / "flow.toml").write_text(text)
    return rf.Flow.load(tmp_path / "flow.toml", blocks=TYPES)


def values(flow):
    return flow["all"].method, flow["all"].flag, flow["all"].level


def test_words_and_truth_reach_settings_in_files_and_scripts(tmp_path):
    flow = load(tmp_path)
    assert (values(flow), flow.check()) == (("matched", True, 20), [])
    flow.assign("way", "lasso")
    flow.assign("lit", "false")
    editing.rename_variable(flow, "way", "lasso")
    flow.save(tmp_path / "again.toml")
    write_script(flow, tmp_path / "script.py")
    again = rf.Flow.load(tmp_path / "again.toml", blocks=TYPES)
    assert values(again) == values(runpy.run_path(str(tmp_path / "script.py"))["flow"]) == ("lasso", False, 0)
    assert 'lasso = "lasso" # the classical one' in again.file_text
    with pytest.raises(rf.InputError, match="not a choice"):
        flow.assign("lasso", "lasoo")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"switch"', '"knob"', "must be a table with kind"),
        ('"switch"', '"slider", minimum = 2, maximum = 1', "a maximum above it"),
        ('"switch"', '"slider", minimum = 0, maximum = 1, step = 0', "the step must be"),
        ('"switch"', '"slider", min = 0', "Did you mean 'minimum'|no key 'min'"),
        ('["lasso",', "[1,", "all numbers or all words"),
        ("lit = {", "lot = {", "no variable 'lot'"),
        ("20 * lit", "20 * way", "holds a word"),
        ("format = 2", 'format = 2\nnotes = "mine"', "must be a list of tables"),
    ],
)
def test_what_is_wrong_is_named_and_kept(tmp_path, old, new, words):
    flow = load(tmp_path, text := TEXT.replace(old, new))
    with pytest.raises(rf.FlowError, match=words):
        flow.run(1)
    flow.save(tmp_path / "again.toml")
    assert (tmp_path / "again.toml").read_text() == text


def test_a_file_is_format_2_only_once_it_needs_to_be(tmp_path):
    flow = rf.Flow.load("paper")
    flow.save(tmp_path / "flow.toml")
    assert "format = 1" in flow.file_text
    flow.notes.append(Note('Two "lines"\nof text', (1, -2.5)))
    flow.save(tmp_path / "flow.toml")
    assert "format = 2" in flow.file_text
    assert rf.Flow.load(tmp_path / "flow.toml").notes == flow.notes


def test_a_sliders_values_are_the_decimals_that_were_meant():
    slider = read_control({"kind": "slider", "minimum": -0.3, "maximum": 0.35, "step": 0.1})
    assert [slider.value_at(at) for at in range(slider.steps + 1)] == [
        -0.3,
        -0.2,
        -0.1,
        0,
        0.1,
        0.2,
        0.3,
        0.35,
    ]
