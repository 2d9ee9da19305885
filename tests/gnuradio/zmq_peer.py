"""A flowgraph of stock blocks for the other end of a stream. It runs until its input is closed."""

import sys
import time

import numpy as np
import pmt
from gnuradio import blocks, gr, zeromq


def values_of_every_type():
    kinds = "u8", "s8", "u16", "s16", "u32", "s32", "u64", "s64", "f32", "f64", "c32", "c64"
    values = [getattr(pmt, f"make_{kind}vector")(3, 1) for kind in kinds]
    values += [pmt.PMT_T, pmt.PMT_F, pmt.PMT_NIL, pmt.intern("x" * 300), pmt.from_uint64(2**63)]
    values += [pmt.to_pmt(value) for value in (-1, 2**40, 0.5, 1j, {"a": {"b": (1, 2.0)}, "c": [1, "d"]})]
    values += [pmt.make_dict(), pmt.make_vector(0, pmt.PMT_T), pmt.list3(*values[:3])]
    return [*values, pmt.cons(values[0], values[-1]), pmt.make_tuple(*values[8:14])]


def send(graph, kind, address, pass_tags, vlen, count):
    """A ramp of `count` samples, again and again, in messages of five items or fewer."""
    tags = [
        gr.tag_utils.python_to_tag((index % (count // vlen), pmt.intern("key"), value, pmt.intern("peer")))
        for index, value in enumerate(values_of_every_type())
    ]
    source = blocks.vector_source_c(np.arange(count) * (1 - 2j), True, vlen, tags)
    sink = getattr(zeromq, f"{kind}_sink")(gr.sizeof_gr_complex, vlen, address, 100, pass_tags)
    graph.connect(source, blocks.throttle(gr.sizeof_gr_complex * vlen, 20_000 / vlen), sink)
    graph.start(5)
    sys.stdin.read()


def receive(graph, kind, address, pass_tags, vlen, count):
    source = getattr(zeromq, f"{kind}_source")(gr.sizeof_gr_complex, vlen, address, 100, pass_tags)
    sink = blocks.vector_sink_c(vlen)
    graph.connect(source, blocks.head(gr.sizeof_gr_complex * vlen, count // vlen), sink)
    graph.start()
    while len(sink.data()) < count:
        time.sleep(0.01)
    print("items", np.array(sink.data(), "<c8").tobytes().hex(), flush=True)


if __name__ == "__main__":
    kind, address, *numbers = sys.argv[1:]
    pass_tags, vlen, count = map(int, numbers)
    graph = gr.top_block()
    (send if kind in ("pub", "push") else receive)(graph, kind, address, bool(pass_tags), vlen, count)
    graph.stop()
    graph.wait()
