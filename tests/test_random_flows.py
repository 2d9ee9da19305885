"""Any settings and wires of the real blocks give a run or an InputError."""

from contextlib import suppress
from typing import get_args, get_origin

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_flows import FLOWS, run_or_refuse, small_flow, write_files

from radarflow.errors import InputError
from radarflow.graph import installed_blocks
from radarflow.settings import alternatives

pytestmark = pytest.mark.filterwarnings("ignore::radarflow.RadarflowWarning")

SMALL = {
    bool: st.booleans(),
    int: st.sampled_from([1, 2, 3, 5, 7, 0, -1]),
    float: st.sampled_from([0.5, 1, 3, 40, 1e-9, 1e9, 0, -1]),
}


def values(annotation):
    def of(kind):
        if get_origin(kind) is list:
            return st.lists(values(get_args(kind)[0]), max_size=4)
        if get_origin(kind) is tuple:
            return st.tuples(*map(values, get_args(kind))).map(list)
        if hasattr(kind, "model_fields"):
            fields = {name: values(field.annotation) for name, field in kind.model_fields.items()}
            return st.fixed_dictionaries({"range_m": fields.pop("range_m")}, optional=fields)
        return SMALL[kind] if kind in SMALL else st.sampled_from(get_args(kind) or ["none"])

    return st.one_of([of(kind) for kind in alternatives(annotation)])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flows")
    write_files(folder)
    return folder


def test_the_flows_that_are_varied_run_and_hold_every_block(folder):
    flows = [small_flow(name, folder) for name in FLOWS]
    assert [run_or_refuse(flow, folder / "out") for flow in flows] == [None] * len(flows)
    built_in = {name for name, cls in installed_blocks().types.items() if "radarflow." in cls.__module__}
    assert built_in - {name for flow in flows for name in flow.blocks} == {"zmq_sink", "zmq_source"}


@settings(max_examples=120)
@given(st.sampled_from([*FLOWS, "coded", "coded", "fmcw"]), st.data())
def test_random_settings(folder, name, data):
    places = [
        (block.name, key, declared.annotation)
        for block in small_flow(name, folder).blocks.values()
        for key, declared in block.declared_settings.items()
        if key != "real_time"  # it waits as long as it is told to
    ]
    chosen = data.draw(st.lists(st.sampled_from(places), min_size=1, max_size=4))
    changes = [(block, key, data.draw(values(annotation), key)) for block, key, annotation in chosen]
    assert run_or_refuse(small_flow(name, folder, changes), folder / "out" if name == "scene" else None) != ""


@settings(max_examples=40)
@given(st.sampled_from([*FLOWS]), st.sampled_from([*FLOWS]), st.data())
def test_random_wires(folder, first, second, data):
    flow = small_flow(first, folder)
    names = st.sampled_from([*flow.blocks])
    for block in data.draw(
        st.lists(st.sampled_from([*small_flow(second, folder).blocks.values()]), max_size=2)
    ):
        block.name = ""
        with suppress(InputError):
            flow.connect(data.draw(names), block)
    with suppress(InputError):
        flow.connect(*data.draw(st.lists(names, max_size=2)))
    flow.disabled |= data.draw(st.sets(names, max_size=1))
    flow.bypassed |= data.draw(st.sets(names, max_size=1))
    assert run_or_refuse(flow) != ""
