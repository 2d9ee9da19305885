"""Disabled and bypassed blocks."""

import pytest
from graph.toys import TYPES, Count, Gain, Keep, Shout, Split, Subtract

from radarflow.graph import Flow, Runner


@pytest.fixture
def flow():
    flow = Flow(frames=3)
    flow.connect(Count(), Gain(factor=10), Subtract(), Keep())
    flow.connect("count", Gain(name="other"), "subtract")
    return flow


@pytest.mark.parametrize(
    ("disabled", "bypassed", "last"),
    [
        ([], [], 16),
        (["other"], [], 20),
        ([], ["gain"], -2),
        ([], ["gain", "subtract"], 2),
        (["other"], ["subtract", "other"], 20),
        (["gain"], [], None),  # the other wire does not slide over to the left input
    ],
)
def test_results(flow, tmp_path, disabled, bypassed, last):
    flow.disabled, flow.bypassed = set(disabled), set(bypassed)
    flow.save(tmp_path / "flow.toml")
    for same in flow, flow.copy(), Flow.load(tmp_path / "flow.toml", blocks=TYPES):
        assert same.run().summaries.get("keep", {}).get("last") == last


def test_alternatives_share_an_input(flow):
    flow.connect("other", "keep")
    assert "already fed" in str(flow.check())
    for disabled, last in ("gain", 4), ("other", 20):
        flow.disabled = {disabled}
        assert flow.run().summaries["keep"]["last"] == last


def test_a_bypassed_output_shows_the_frames_that_pass(flow):
    flow.bypassed.add("gain")
    flow["gain"].factor = 13  # its check would refuse this
    runner = Runner(flow)
    assert "gain" not in runner.run().block_seconds
    assert runner.latest("gain") == 2


@pytest.mark.parametrize("name", ["count", "split", "keep"])
def test_a_bypass_needs_types_that_fit(name):
    flow = Flow()
    flow.connect(Count(), Split(), Shout(), Keep())
    flow.bypassed.add(name)
    assert [(m.block, "cannot be bypassed" in m.message) for m in flow.check()] == [(name, True)]


def test_something_must_run(flow):
    flow.disabled = {"count", "cuont"}
    assert [str(mistake) for mistake in flow.check()] == [
        "disabled: there is no block called 'cuont'.",
        "Nothing is left to run. Enable a source.",
    ]


def test_an_unknown_block_may_be_disabled(tmp_path):
    text = """connections = ["count -> odd -> keep", "count -> kept"]
    [blocks]
    count = { type = "count" }
    odd = { type = "odd", disabled = true }
    keep = { type = "keep" }
    kept = { type = "keep" }
    """
    (tmp_path / "flow.toml").write_text(text)
    assert list(Flow.load(tmp_path / "flow.toml", blocks=TYPES).run(2).summaries) == ["kept"]
    (tmp_path / "flow.toml").write_text(text.replace('"count" }', '"count", disabled = "yes" }'))
    mistakes = Flow.load(tmp_path / "flow.toml", blocks=TYPES).check()
    assert [str(mistake) for mistake in mistakes] == ["count.disabled: must be true or false."]
