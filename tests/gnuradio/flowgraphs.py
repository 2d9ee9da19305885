"""Flowgraphs for test_flowgraphs.py. GNU Radio's Python runs them all at once, and writes what came out."""

import io
import json
import sys
import threading
from contextlib import redirect_stderr
from pathlib import Path

import numpy as np
import pmt
from gnuradio import analog, blocks, channels, gr

import radarflow as rf
from radarflow.blocks import (
    NoiseInjector,
    RandomArrayChannel,
    RocSink,
    SceneSource,
    SigmfSink,
    SparseDetector,
    Tracker,
    TrackTable,
    WaveformSource,
)
from radarflow.gnuradio import adapt
from radarflow.io.sigmf.reading import SigmfRecording

TX, RX = [0, 1.3, 2.9, 4.1, 6.6, 8.2], [0, 0.9, 3.4, 5.1, 7.7, 8.8]


class Breaker(rf.Block):
    hook: str = "process"

    def start(self):
        if self.hook == "start":
            raise OSError("no device")

    def process(self, echo: rf.Echo) -> rf.Echo:
        if self.frame == 2:
            raise ZeroDivisionError("on purpose")
        return echo


def front(top, frames=4, vlen=1, **channel):
    return [
        adapt(top, WaveformSource(name="waveforms"), seed=1, frames=frames),
        adapt(top, RandomArrayChannel(name="channel", **channel), seed=1),
        adapt(top, NoiseInjector(name="noise"), seed=1, vlen_out=vlen),
    ]


def detected(top, chain, **options):
    detector = adapt(top, SparseDetector(name="detector"), seed=1, **options)
    roc, store = adapt(top, RocSink(name="roc")), blocks.message_debug()
    top.connect(*chain, detector)
    top.msg_connect(detector, "detections", store, "store")
    if "radar" not in options:
        top.msg_connect(detector, "detections", roc, "detections")
    top.run()
    frames = [pmt.to_python(pmt.car(store.get_message(at))) for at in range(store.num_messages())]
    return {
        "cells": [np.c_[each["sin_azimuth"], each["delay"], each["doppler"]].tolist() for each in frames],
        "sizes": [np.abs(each["amplitude"]).tolist() for each in frames],
        "elevations": [each["elevation_deg"].tolist() for each in frames if "elevation_deg" in each],
        "roc": roc.block.summary(),
    }


def plain(top):
    return detected(top, front(top))


def stock_blocks(top):
    stock = blocks.multiply_const_cc(100j), blocks.throttle(8, 1e6), blocks.stream_to_vector(8, 37)
    return detected(top, [*front(top), *stock], vlen_in=37)


def vectors(top):
    return detected(top, [*front(top, vlen=222), blocks.multiply_const_vcc([1] * 222)], vlen_in=222)


def channel_model(top):
    return detected(top, [*front(top, frames=5), channels.channel_model(noise_voltage=0.3)], offset=-3)


def long_frames(top):
    """Each is several times GNU Radio's buffer."""
    source = adapt(top, WaveformSource(periods=200), frames=2)
    channel, sink = adapt(top, RandomArrayChannel()), blocks.vector_sink_c()
    top.connect(source, channel, adapt(top, NoiseInjector()), sink)
    top.run()
    return {"samples": len(sink.data()), "tags": [tag.offset for tag in sink.tags()]}


def from_file(top):
    recorder, sink = gr.top_block(), blocks.file_sink(8, "echoes.cf32")
    chain = front(recorder, tx=TX, rx=RX)
    recorder.connect(*chain, sink)
    recorder.run()
    sink.close()
    radar = rf.CodedRadar(rf.kerdock(37, count=6), rf.AntennaArray(tx=TX, rx=RX))
    return detected(top, [blocks.file_source(8, "echoes.cf32", False)], radar=radar)


def planar(top):
    """One target 30 degrees up."""
    array = rf.AntennaArray(tx=[(0, 0), (0, 0.5)], rx=[(0, 0), (0.5, 0), (0, 1), (0.5, 1)])
    radar = rf.CodedRadar(rf.kerdock(7, count=2), array, sin_elevations=[-0.5, 0, 0.5])
    samples = radar.echo(0, 2, 1, sin_elevation=0.5).ravel()
    return detected(top, [blocks.vector_source_c(samples)], radar=radar)


def queued(top):
    """The scheduler's calls, made by hand in the order that could lose the last frames."""
    detector, store = adapt(top, SparseDetector()), blocks.message_debug()
    top.connect(*front(top, frames=2), detector)
    top.msg_connect(detector, "detections", store, "store")
    top.run()
    roc = adapt(gr.top_block(), RocSink())
    roc.start()
    for at in range(store.num_messages()):
        roc.to_basic_block()._post(pmt.intern("detections"), store.get_message(at))
    roc.stop()
    return roc.block.summary()


def tracked(top, reports=False):
    """A file of two moving targets, into the tracker, whose messages go to a table and to a stock block."""
    radar = rf.CodedRadar(
        rf.kerdock(37, count=6), rf.AntennaArray(tx=TX, rx=RX), carrier_hz=94e9, sample_rate_hz=1e6
    )
    rates, noise = np.array([-150, 200]), np.random.default_rng(0).normal(0, 0.13, (20, 6, 37, 2)) @ [1, 1j]
    scenes = [rf.Scene([2000, 4000] + rates * 0.04 * n, [0, 30], rates).seen_by(radar) for n in range(20)]
    echoes = [radar.echo_at(scene.positions, scene.amplitude) for scene in scenes] + noise
    source = blocks.vector_source_c(echoes.ravel().tolist())
    options = {"messages": True} if reports else {"radar": radar}
    tracker, store = adapt(top, Tracker(frame_interval_s=0.04), **options), blocks.message_debug()
    table = adapt(top, TrackTable(), out="reports" if reports else "echoes")
    if reports:
        detector = adapt(top, SparseDetector(method="offgrid"), radar=radar)
        top.connect(source, detector)
        top.msg_connect(detector, "detections", tracker, "detections")
    else:
        top.connect(source, tracker)
    top.msg_connect(tracker, "tracks", store, "store")
    top.msg_connect(tracker, "tracks", table, "tracks")
    top.run()
    last = pmt.to_python(pmt.car(store.get_message(store.num_messages() - 1)))
    facts = {name: np.asarray(last[name]).tolist() for name in ("frame", "time_s", "ids", "range_m", "y_m")}
    return facts | {"table": (table.block.out / "track_table.csv").read_text().splitlines()}


def tracked_reports(top):
    return tracked(top, reports=True)


def locked(top, joined=False):
    """An untagged stream of rising numbers, recorded through locks that fall within frames."""
    radar, some = (
        rf.CodedRadar(rf.kerdock(37, count=2), rf.AntennaArray.uniform(2, 4), periods=4),
        threading.Event(),
    )

    numbers = []

    class Recorder(SigmfSink):
        def process(self, echo: rf.Echo) -> None:
            super().process(echo)
            numbers.append(self.frame)
            some.set()

    recorder = adapt(top, Recorder(name="locked"), radar=radar, out="joined" if joined else ".", vlen_in=2)
    source = blocks.vector_source_c(np.arange(592 * 200).tolist(), True)
    way = channels.channel_model() if joined else blocks.throttle(8, 1e5)
    top.connect(source, way, blocks.stream_to_vector(8, 2), recorder)
    top.start()
    for _ in range(1 if joined else 3):
        assert some.wait(60)
        top.lock()
        top.unlock()
        some.clear()
    if not joined:
        assert some.wait(60)
        top.stop()
    top.wait()
    if joined:
        return {}
    with SigmfRecording("locked.sigmf-meta") as recording:
        frames = [echo.samples.real.ravel() for echo in recording.echoes()]
    return {
        "numbers": numbers,
        "firsts": [each[0] / 592 for each in frames],
        "whole": all((np.diff(each) == 1).all() for each in frames),
    }


def locked_past_counting(top):
    return locked(top, joined=True)


def locked_with_tags(top):
    """Locks at whatever moment the frames have reached."""
    seen, some = [], threading.Event()

    class Watcher(rf.Block):
        def process(self, echo: rf.Echo) -> None:
            clean = echo.radar.echo_at(echo.truth.positions, echo.truth.amplitude)
            seen.append([self.frame, bool(np.allclose(echo.samples, clean, atol=1e-4))])
            some.set()

    top.connect(*front(top, frames=0)[:2], blocks.throttle(8, 1e5), adapt(top, Watcher()))
    top.start()
    for _ in range(3):
        assert some.wait(60)
        top.lock()
        top.unlock()
        some.clear()
    assert some.wait(60)
    top.stop()
    top.wait()
    return {"seen": seen}


def untagged(top, samples, **options):
    radar, kept = rf.CodedRadar(rf.kerdock(7, count=2), rf.AntennaArray.uniform(2, 2)), []

    class Keeper(rf.Block):
        def process(self, echo: rf.Echo) -> None:
            kept.append([self.frame, echo.samples.real.tolist()])

    top.connect(blocks.vector_source_c(samples), adapt(top, Keeper(name="keeper"), radar=radar, **options))
    top.run()
    return {"kept": kept}


def interleaved(top):
    return untagged(top, [100 * rx + n for n in range(11) for rx in (0, 1)], interleave="sample", offset=3)


def too_short(top):
    return untagged(top, [1] * 13)


def bad_frames(top):
    return untagged(top, [np.nan if n in (0, 30) else 1 for n in range(56)])


def with_scene(top):
    targets = [{"range_m": 3000, "azimuth_deg": 30, "speed_mps": 100, "heading_deg": 30}]
    scene = adapt(top, SceneSource(targets=targets, frame_interval_s=1), frames=3)
    channel, truths = adapt(top, RandomArrayChannel(), scene=True), []

    class Keeper(rf.Block):
        def process(self, echo: rf.Echo) -> None:
            truths.append([echo.time_s, *echo.truth.range_m, *echo.truth.azimuth_deg])

    top.connect(adapt(top, WaveformSource()), channel, adapt(top, Keeper()))
    top.connect(scene, (channel, 1))
    top.run()
    return {"truths": truths}


def printed(top):
    detector, roc = adapt(top, SparseDetector()), adapt(top, RocSink())
    top.connect(*front(top, frames=3, targets=2), detector)
    top.msg_connect(detector, "detections", printer := blocks.message_debug(), "print")
    top.msg_connect(detector, "detections", roc, "detections")
    top.run()
    return roc.block.summary() | {"printer": printer.name()}


def no_tags(top):
    return detected(top, [blocks.vector_source_c([1] * 500)])


def changed(top):
    """Changes from this thread, while the flowgraph's own run."""
    chain, seen = front(top, frames=0), []
    before, after = threading.Event(), threading.Event()

    class Watcher(rf.Block):
        def process(self, echo: rf.Echo) -> None:
            seen.append(echo.noise_std)
            (after if echo.noise_std == 7 else before).set()

    watcher = adapt(top, Watcher())
    top.connect(*chain, watcher)
    top.start()
    before.wait(20)
    chain[2].change({"noise_std": -1})
    chain[2].change({"noise_std": 7})
    after.wait(20)
    top.stop()
    top.wait()
    return {"first": seen[0], "last": seen[-1]}


def waiting(top):
    asleep = threading.Event()

    class Sleeper(rf.Block):
        def process(self, echo: rf.Echo) -> None:
            asleep.set()
            self.wait(3600)

    top.connect(*front(top, frames=0), adapt(top, Sleeper()))
    top.start()
    slept = asleep.wait(20)
    top.stop()
    top.wait()
    return {"slept": slept}


def failing(top, hook="process"):
    """Endless, with a branch that never meets the broken block."""
    chain = [*front(top, frames=0), adapt(top, Breaker(name="weak", hook=hook)), blocks.null_sink(8)]
    other = analog.sig_source_c(1, analog.GR_CONST_WAVE, 0, 1), blocks.throttle(8, 1e5), blocks.null_sink(8)
    top.connect(*chain)
    top.connect(*other)
    top.run()
    return {"failure": str(chain[0].failure)}


def failing_to_start(top):
    return failing(top, "start")


def failing_sink(top):
    """An ROC of echoes with no truth: the failure is in a message handler."""
    radar = rf.CodedRadar(rf.kerdock(37, count=6), rf.AntennaArray(tx=TX, rx=RX))
    detector, roc = adapt(top, SparseDetector(), radar=radar), adapt(top, RocSink(name="roc"))
    source = analog.noise_source_c(analog.GR_GAUSSIAN, 1)
    top.connect(source, detector)
    top.msg_connect(detector, "detections", roc, "detections")
    top.run()
    return {}


if __name__ == "__main__":
    cases = plain, stock_blocks, vectors, channel_model, long_frames, from_file, no_tags, changed
    cases += tracked, tracked_reports, locked, locked_past_counting, locked_with_tags
    cases += interleaved, too_short, bad_frames, with_scene, printed, planar
    results = {}
    for case in (*cases, queued, waiting, failing, failing_to_start, failing_sink):
        print(case.__name__, flush=True)
        with redirect_stderr(io.StringIO()) as said:
            results[case.__name__] = case(gr.top_block()) | {"said": said.getvalue()}
    Path(sys.argv[1]).write_text(json.dumps(results))
