from pathlib import Path

import numpy as np
import pytest
from graph.toys import Everything, Gain, Split, Subtract, Target

from radarflow.errors import InputError
from radarflow.graph import Block, setting


@pytest.mark.parametrize(
    ("key", "given", "value"),
    [
        ("count", np.int64(3), 3),
        ("level", "none", None),
        ("level", float("inf"), float("inf")),
        ("label", "none", "none"),
        ("gains", np.array([1, 2]), [1.0, 2.0]),
        ("window", [1, 2], (1.0, 2.0)),
        ("targets", [{"delay": 3}], [Target(delay=3)]),
        ("path", "~/a.bin", Path.home() / "a.bin"),
    ],
)
def test_a_value_takes_the_declared_type(key, given, value):
    assert getattr(Everything(**{key: given}), key) == value


@pytest.mark.parametrize(
    ("key", "given", "message"),
    [
        ("cont", 1, "Did you mean 'count'"),
        ("method", "laso", "Did you mean 'lasso'"),
        ("count", 0, "at least 1, not 0"),
        ("count", 10, "at most 9"),
        ("count", 2.5, "a whole number"),
        ("count", True, "not true"),
        ("level", "3,14", "a number"),
        ("level", float("nan"), "NaN"),
        ("gains", [1, 0], "above 0"),
        ("gains", [1, "x"], "item 2"),
        ("window", [1], "item 2"),
        ("path", "", "not a path"),
        ("path", "data\new.bin", "/ between folders"),
        ("targets", [{"delay": 1, "gian": 2}], "Did you mean 'gain'"),
        ("targets", [{"delay": float("nan")}], "NaN"),
        ("targets", [{"delay": 1}, {}], "item 2, delay"),
    ],
)
def test_a_wrong_value_is_refused_by_name(key, given, message):
    with pytest.raises(InputError, match=rf"everything\.{key}: .*{message}"):
        Everything(**{key: given})


def test_assignment_is_validated_and_all_or_nothing():
    block = Everything()
    block.count = "4"
    with pytest.raises(InputError):
        block.configure(count=5, level="high")
    assert (block.count, block.level) == (4, 3.0)


def test_blocks_do_not_share_a_default_list():
    Everything().targets.append(Target(delay=1))
    assert Everything().targets == []


def test_a_subclass_may_change_a_default_and_keeps_the_limits():
    class LoudIQGain(Gain):
        factor = 10.0

    assert (LoudIQGain.type_name, LoudIQGain().factor, Gain().factor) == ("loud_iq_gain", 10, 2)
    with pytest.raises(InputError, match="at least 0 V/V"):
        LoudIQGain(factor=-1)


def test_a_setting_with_no_default_must_be_given():
    class Reader(Block):
        path: Path = setting(help="The file.")

    with pytest.raises(InputError, match=r"reader\.path: must be given"):
        Reader()


def test_a_setting_cannot_hide_part_of_the_base_class():
    with pytest.raises(TypeError, match="'frame'"):

        class Clash(Block):
            frame: int = 0


def test_ports_come_from_the_annotations():
    assert {name: port.optional for name, port in Subtract.ports().inputs.items()} == {
        "left": False,
        "right": True,
    }
    assert {name: port.types for name, port in Split.ports().outputs.items()} == {
        "text": (str,),
        "half": (float,),
    }
