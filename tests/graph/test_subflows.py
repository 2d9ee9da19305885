"""Flow files as blocks: in files, scripts, export and studies."""

import runpy
import threading

import numpy as np
import pytest
from graph.toys import TYPES, Count, Dither, Gain, Keep, Subtract

import radarflow as rf
from radarflow.graph.document.export import write_script
from radarflow.graph.subflows.grouping import group
from radarflow.graph.subflows.loading import MAX_NESTING

SCALE = """
format = 2
connections = ["x -> gain -> less.left", "offset -> less.right", "less -> y", "less -> seen"]
variables = { k = 3, twice = "2 * k" }
[blocks]
x = { type = "subflow_input" }
offset = { type = "subflow_input" }
gain = { type = "gain", factor = "twice" }
less = { type = "subtract" }
seen = { type = "keep" }
y = { type = "subflow_output" }
"""
TWICE = """
format = 2
connections = ["x -> first -> second -> y"]
variables = { k = 1 }
[blocks]
x = { type = "subflow_input" }
first = { type = "scale.toml", k = "k" }
second = { type = "scale.toml", k = "k + 1" }
y = { type = "subflow_output" }
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "scale.toml").write_text(SCALE)
    (tmp_path / "twice.toml").write_text(TWICE)
    return tmp_path


def around(file, **settings):
    flow = rf.Flow(frames=3)
    flow.connect(Count(), rf.subflow(file, blocks=TYPES)(name="part", **settings), Keep())
    return flow


def kept(flow):
    flow.run()
    return flow["keep"].values


def holding(path, *types):
    path.write_text("".join(f'[blocks.b{at}]\ntype = "{kind}"\n' for at, kind in enumerate(types)))
    return path


def test_ports_settings_and_results_within(folder):
    flow = around(folder / "scale.toml", k=5)
    ports = flow["part"].ports()
    assert [(port.name, port.types, port.optional) for port in ports.inputs.values()] == [
        ("x", (float,), False),
        ("offset", (float,), True),
    ]
    assert list(flow["part"].settings) == ["k", "keep_names"]
    assert kept(flow) == flow["part"]["seen"].values == [0, 10, 20]
    flow.connect("count", "part.offset")
    flow["part"].k = 1
    flow.run(out=folder)
    assert (folder / "part-seen.txt").read_text() == "[0.0, 1.0, 2.0]"


def test_nested_subflows_follow_variables_in_files_and_exported_scripts(folder, tmp_path_factory):
    flow = around(folder / "twice.toml")
    flow.variables["n"] = 1
    flow.assign("part.k", "n + 1")
    flow.save(folder / "main.toml")
    write_script(flow, folder / "main.py")
    moved = folder.rename(tmp_path_factory.mktemp("moved") / "here")
    assert (moved / "main.toml").read_text().startswith("format = 2")
    loaded = rf.Flow.load(moved / "main.toml", blocks=TYPES)
    assert kept(loaded) == kept(runpy.run_path(str(moved / "main.py"))["flow"]) == [0, 24, 48]
    loaded.assign("n", 2)
    assert kept(loaded) == [0, 48, 96]


def test_disabling_and_bypassing(folder):
    flow = around(folder / "twice.toml")
    flow.bypassed.add("part")
    assert kept(flow) == [0, 1, 2]
    flow.disabled.add("part")
    assert list(flow.run().block_seconds) == ["count"]


def test_a_runner_changes_and_reads_a_subflow_by_its_own_name(folder):
    runner = rf.Runner(around(folder / "twice.toml"))
    runner.step()
    thread = threading.Thread(target=runner.run)
    thread.start()
    assert runner.wait(10)
    with pytest.raises(rf.InputError, match="at least 0"):
        runner.change("part", k=-1)
    runner.change("part", k=2)
    runner.resume()
    thread.join(10)
    assert runner.latest("part") == 48


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda flow: flow.assign("part.k", 6.5), "part-first-gain: 13 is unlucky"),
        (lambda flow: flow.assign("part.k", -1), "part-first-gain.factor: must be at least 0"),
        (lambda flow: flow.assign("part.kk", 1), "no such setting"),
        (lambda flow: flow.wires.pop(0), "the input 'x' is open"),
        (lambda flow: flow.add(Count(name="part-first-gain")), "that name is taken"),
    ],
)
def test_a_mistake_is_laid_at_the_subflow(folder, spoil, words):
    spoil(flow := around(folder / "twice.toml"))
    (mistake,) = flow.check()
    assert mistake.block == "part"
    assert words in mistake.message
    with pytest.raises(rf.FlowError, match=words):
        flow.run()


def test_one_that_contains_itself_is_refused(folder):
    holding(folder / "b.toml", "./a.toml")
    (mistake,) = rf.Flow.load(holding(folder / "a.toml", "b.toml")).check()
    assert "cannot contain itself, as here: a.toml -> b.toml -> a.toml" in mistake.message
    with pytest.raises(rf.InputError, match="cannot contain itself"):
        rf.subflow(holding(folder / "c.toml", "c.toml"))
    with pytest.raises(rf.InputError, match="reads"):
        around(folder / "twice.toml").save(folder / "scale.toml")
    assert (folder / "scale.toml").read_text() == SCALE


@pytest.mark.parametrize(("copies", "words"), [(1, "nest at most"), (30, "over 5000 blocks")])
def test_limits_hold_before_anything_is_flattened(folder, copies, words):
    holding(folder / "0.toml", "count")
    depth = MAX_NESTING + 2 if copies == 1 else 6
    for level in range(1, depth + 1):
        holding(folder / f"{level}.toml", *[f"{level - 1}.toml"] * copies)
    with pytest.raises(rf.InputError, match=words):
        rf.subflow(folder / f"{depth}.toml", blocks=TYPES)


def test_a_missing_file_costs_nothing_else(folder):
    around(folder / "scale.toml", k=4).save(folder / "main.toml")
    (folder / "scale.toml").rename(folder / "away.toml")
    flow = rf.Flow.load(folder / "main.toml", blocks=TYPES)
    assert "scale.toml" in flow.check()[0].message
    flow.save(folder / "elsewhere" / "main.toml")
    (folder / "away.toml").rename(folder / "scale.toml")
    assert kept(rf.Flow.load(folder / "elsewhere" / "main.toml", blocks=TYPES)) == [0, 8, 16]


@pytest.mark.parametrize("seed", range(12))
def test_grouping_any_stretch_of_a_flow_leaves_its_results_alone(tmp_path, seed):
    rng, flow = np.random.default_rng(seed), rf.Flow(frames=2)
    flow.variables.update(base=2, out="base + 1")
    flow.add(Count())
    for _ in range(8):
        block, earlier = (Dither, Gain, Subtract)[rng.integers(3)](), list(flow.blocks)
        flow.add(block)
        for port in block.ports().inputs:
            flow.connect(earlier[rng.integers(len(earlier))], block.port(port))
        if isinstance(block, Gain):
            flow.assign(f"{block.name}.factor", "out / 2")
    for name in list(flow.blocks):
        flow.connect(name, Keep())
    before = {name: summary["last"] for name, summary in flow.run().summaries.items()}
    for stem in "inner", "outer":
        order, first = rf.graph.checking.plan(flow).order, rng.integers(6)
        group(flow, order[first : first + 5], tmp_path / f"{stem}.toml", [], TYPES)
    flow.save(tmp_path / "main.toml")
    report = rf.Flow.load(tmp_path / "main.toml", blocks=TYPES).run()
    assert {name: summary["last"] for name, summary in report.summaries.items()} == before


def test_a_study_sweeps_a_subflows_settings_and_counts_the_sinks_within(tmp_path):
    flow = rf.Flow.load("paper")
    flow.save(tmp_path / "plain.toml")
    group(
        flow,
        ["noise", "detector", "roc"],
        tmp_path / "receiver.toml",
        ["noise.snr_db", "detector.method"],
        [],
    )
    flow.add(rf.subflow(tmp_path / "receiver.toml")(name="spare"))
    flow.disabled.add("spare")
    flow.save(tmp_path / "grouped.toml")
    rows = []
    for stem, noise, detector in ("plain", "noise", "detector"), ("grouped", "receiver", "receiver"):
        (tmp_path / "study.toml").write_text(
            f'flow = "{stem}.toml"\ntrials = 2\n[experiments.levels]\n'
            f'set = {{ "{detector}.method" = "matched" }}\nsweep = {{ "{noise}.snr_db" = [-10, 20] }}\n'
        )
        result = rf.Study.load(tmp_path / "study.toml").run(workers=1)
        rows.append([point.roc.threshold.tolist() for point in result.points if point.roc])
    assert rows[0] == rows[1]
    assert rows[0][0] != rows[0][1]
