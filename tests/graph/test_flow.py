import pytest
from graph.toys import Count, Dither, Gain, Keep, Shout, Split, Subtract
from hypothesis import given, settings
from hypothesis import strategies as st

from radarflow.errors import InputError
from radarflow.graph import Block, Flow, FlowError


def test_fan_out_and_several_inputs():
    flow, count, subtract, keep = Flow(), Count(), Subtract(), Keep()
    flow.connect(count, subtract)
    flow.connect(count, Gain(factor=5), subtract.port("left"), keep)
    flow.run(3)
    assert keep.values == [0, 4, 8]


def test_outputs_are_chosen_by_type_or_by_name():
    flow, split, words, halves = Flow(), Split(), Keep(), Keep()
    flow.connect(Count(), split, Shout(), words)
    flow.connect("split.half", halves)
    flow.run(2)
    assert (words.values, halves.values) == (["0.0!", "1.0!"], [0, 0.5])
    assert list(flow.blocks) == ["count", "split", "shout", "keep", "keep_2"]


def test_blocks_after_an_optional_output_sit_out_its_empty_frames():
    class Odd(Block):
        def process(self, value: float) -> float | None:
            return value if value % 2 else None

    flow, keep = Flow(), Keep()
    flow.connect(Count(), Odd(), Gain(), keep)
    flow.run(4)
    assert keep.values == [2, 6]


def test_every_mistake_is_listed_at_once():
    flow, a, b = Flow(seed=-1), Gain(name="a"), Gain(name="b")
    flow.connect(Count(), Shout())
    flow.connect(a, b, a)
    flow.connect("count", "b")
    flow.connect("cuont", Keep())
    flow.add(Gain(name="../c", factor=13))
    with pytest.raises(FlowError) as caught:
        flow.run(1)
    expected = [
        (None, "seed: must be a whole number"),
        ("../c", "Rename it"),
        ("../c", "unlucky"),
        ("shout", "'count' gives float, but 'shout' takes str"),
        ("b", "already fed by 'a'"),
        ("keep", "Did you mean 'count'?"),
        ("../c", "'value' is open"),
        ("a", "a -> b -> a is a cycle"),
    ]
    for mistake, (block, words) in zip(caught.value.mistakes, expected, strict=True):
        assert mistake.block == block
        assert words in str(mistake)


def test_connect_refuses_a_class_and_a_name_in_use():
    with pytest.raises(InputError, match=r"Write Gain\(\)"):
        Flow().connect(Count(), Gain)
    with pytest.raises(InputError, match="already has a block called 'x'"):
        Flow().connect(Count(name="x"), Gain(name="x"))


def dithered(frames, seed=1, name="noise"):
    flow, keep = Flow(seed=seed), Keep()
    flow.connect(Count(), Dither(name=name), keep)
    flow.run(frames)
    return keep.values


@settings(derandomize=True, database=None, deadline=None, max_examples=20)
@given(st.integers(0, 12), st.integers(0, 12), st.integers(1, 4))
def test_any_range_of_frames_equals_that_part_of_the_whole_run(start, stop, stride):
    assert dithered(range(start, stop, stride)) == dithered(12)[start:stop:stride]


def test_seed_name_and_frame_each_change_the_draws():
    draws = dithered(3) + dithered(3, seed=2) + dithered(3, name="other")
    assert len({round(draw % 1, 9) for draw in draws}) == 9


def test_named_streams():
    class Draw(Block):
        def process(self) -> tuple:
            streams = (
                self.random("a"),
                self.random("b"),
                self.random("a", frame=None),
                self.random("a", frame=0),
            )
            return *(stream.random() for stream in streams), self.rng.random(), self.rng.random()

    flow, keep = Flow(), Keep()
    flow.connect(Draw(), keep)
    flow.run(2)
    first, second = keep.values
    assert first[0] == first[3] == second[3]
    assert first[2] == second[2]
    assert len({*first, *second}) == 9
