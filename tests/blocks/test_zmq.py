"""The ZeroMQ blocks against plain sockets, and against each other."""

import struct
import sys
from contextlib import contextmanager

import numpy as np
import pytest
from streaming import FRAME, PATIENCE, assert_kept, held_address, ramp, receiving_flow, running, until

import radarflow as rf
from radarflow.analysis.design import assess
from radarflow.analysis.design.probing import probe
from radarflow.blocks import ChirpSource, Collector, RandomArrayChannel, WaveformSource, ZmqSink, ZmqSource
from radarflow.graph import BlockError
from radarflow.io.streams import receiver

zmq = pytest.importorskip("zmq")


@pytest.fixture
def address():
    with held_address() as address:
        yield address


@contextmanager
def sender(address, pattern):
    """A socket that has the source for its peer."""
    with zmq.Context() as context, context.socket(zmq.XPUB if pattern == "sub" else zmq.PUSH) as socket:
        socket.linger = socket.rcvtimeo = socket.sndtimeo = PATIENCE * 1000
        socket.bind(address)
        if pattern == "sub":
            socket.recv()
        yield socket


def message(start, stop, tagged=False):
    return (struct.pack("<HBQQ", 0x5FF0, 1, start, 0) if tagged else b"") + ramp(start, stop).tobytes()


def sending_flow(address, waveforms=None, **settings):
    flow, channel = rf.Flow(seed=1), RandomArrayChannel(receivers=2, targets=1)
    waveforms = waveforms or WaveformSource(family="kerdock", length=7, count=1)
    flow.connect(waveforms, channel, ZmqSink(name="sink", address=address, **settings))
    flow.connect(channel, Collector(name="kept"))
    return flow


def warned(run, text):
    return any(text in warning for warning in run.runner.warnings)


@pytest.mark.parametrize("tagged", [False, True])
@pytest.mark.parametrize("pattern", ["sub", "pull"])
def test_a_restarted_sender_starts_a_new_frame(address, pattern, tagged):
    flow = receiving_flow(address, pattern=pattern)
    with running(flow, 4) as run:
        for _ in range(2):
            with sender(address, pattern) as socket:
                for span in (0, 5), (5, 31), (31, 33):
                    socket.send(message(*span, tagged))
        report = run.report()
    assert_kept(flow, [0, FRAME, 0, FRAME])
    assert report.summaries["stream"]["disconnections"] >= 1
    assert warned(run, "Turn on Pass Tags") == (pattern == "sub" and not tagged)


def test_frames_begin_at_the_start_sample_and_know_their_time(address):
    flow = receiving_flow(address, pattern="pull", start_sample=3)
    with running(flow, 2) as run, sender(address, "pull") as socket:
        socket.send(message(0, 40))
        run.report()
    assert_kept(flow, [6, 6 + FRAME])
    rate = rf.Waveforms([1]).sample_rate_hz
    assert [echo.time_s for echo in flow["kept"].frames] == pytest.approx([3 / rate, (3 + FRAME / 2) / rate])


def test_a_late_start_and_a_gap_realign_and_the_loss_is_shown(address):
    flow = receiving_flow(address)
    with running(flow, 3) as run, sender(address, "sub") as socket:
        socket.send_multipart([b"key", message(5, 30, True)])
        socket.send_multipart([b"key", message(45, 84, True)])
        report = run.report()
    assert_kept(flow, [14, 56, 70])
    assert report.summaries["stream"]["frames_lost"] == 2
    assert report.warnings == ["stream: 1 or more frames were lost: parts of them never arrived."]


@pytest.mark.parametrize(("pattern", "first_kept"), [("sub", 26), ("pull", 1)])
def test_a_full_queue_drops_whole_frames_or_holds_the_sender_back(address, pattern, first_kept):
    flow = receiving_flow(address, pattern=pattern, queue=4)
    with running(flow, 31 - first_kept) as run:
        with sender(address, pattern) as socket:
            until(lambda: flow["stream"]._connected)
            run.runner.pause()
            socket.send(message(0, FRAME + 3))
            assert run.runner.wait(PATIENCE)
            socket.send(message(FRAME + 3, 30 * FRAME))
        until(lambda: flow["stream"]._connected[1].dropped == first_kept - 1)
        run.runner.resume()
        report = run.report()
    assert_kept(flow, [0, *range(first_kept * FRAME, 30 * FRAME, FRAME)])
    assert report.summaries["stream"]["frames_dropped"] == first_kept - 1
    assert warned(run, "10 or more frames were dropped") == (pattern == "sub")


def test_a_message_past_the_limit_is_never_taken_and_the_stream_goes_on(address, monkeypatch):
    monkeypatch.setattr(receiver, "MAX_MESSAGE_BYTES", 1000)
    flow = receiving_flow(address)
    with running(flow, 1) as run, sender(address, "sub") as socket:
        socket.send(message(0, 10 * FRAME, True))
        assert [socket.recv(), socket.recv()] == [b"\0", b"\1"]  # the source leaves, and returns
        socket.send(message(10 * FRAME, 11 * FRAME, True))
        run.report()
    assert_kept(flow, [10 * FRAME])
    assert warned(run, "sent a message past")


@pytest.mark.parametrize("pattern", ["sub", "pull"])
def test_stop_works_while_the_sender_is_silent(address, pattern):
    flow = receiving_flow(address, pattern=pattern)
    with running(flow) as run, sender(address, pattern) as socket:
        socket.send(message(0, FRAME + 1))
        until(lambda: run.runner.frames_done == 1)
        run.runner.stop()
        report = run.report()
    assert (report.frames, report.interrupted) == (1, True)


def test_with_no_sender_the_run_says_so_and_timeout_ends_it(address):
    with pytest.raises(BlockError, match=r"Gave up after 0.05 s. No frame is coming from tcp.*PUB sink"):
        receiving_flow(address, timeout=0.05).run()


def test_a_fault_in_the_stream_is_named_and_earlier_frames_are_kept(address):
    flow = receiving_flow(address, pattern="pull")
    with running(flow) as run, sender(address, "pull") as socket:
        socket.send(message(0, FRAME))
        socket.send(b"hello")
        with pytest.raises(BlockError, match=f"{address}: a message holds 5 bytes"):
            run.report()
    assert_kept(flow, [0])


def test_unsigned_samples_are_centred_and_may_be_swapped(address):
    flow = receiving_flow(address, pattern="pull", sample_type="uint8", swap=True)
    with running(flow, 1) as run, sender(address, "pull") as socket:
        socket.send(bytes([128, 255] * FRAME))
        run.report()
    np.testing.assert_array_equal(flow["kept"].frames[0].samples, np.full((2, 7), 127.5 + 0.5j))


@pytest.mark.parametrize("kind", ["coded", "fmcw"])
def test_the_sink_feeds_the_source(address, kind):
    def waveforms():
        coded = WaveformSource(family="kerdock", length=7, count=2)
        return coded if kind == "coded" else ChirpSource(chirps=4, samples=8)

    sending, receiving = sending_flow(address, waveforms(), pattern="push", pass_tags=True), rf.Flow()
    source = ZmqSource(address=address, pattern="pull", tx=[0, 1], rx=[0, 0.5])
    receiving.connect(waveforms(), source, Collector(name="kept"))
    with running(sending, 5) as sent, running(receiving, 5) as received:
        assert sent.report().summaries["sink"]["frames_sent"] == received.report().frames == 5
    for ours, theirs in zip(sending["kept"].frames, receiving["kept"].frames, strict=True):
        np.testing.assert_array_equal(theirs.samples, ours.samples.astype(np.complex64))


def test_a_publisher_counts_what_nobody_hears_and_what_finds_no_room(address):
    flow = sending_flow(address, WaveformSource(family="kerdock", length=7, count=1, periods=999), queue=1)
    flow["kept"].keep = 1
    assert flow.run(frames=2).summaries["sink"] == {
        "frames_sent": 0,
        "frames_dropped": 0,
        "frames_unheard": 2,
    }
    with running(flow) as run, zmq.Context() as context, context.socket(zmq.SUB) as idle:
        idle.rcvhwm, idle.linger = 1, 0
        idle.subscribe(b"")
        idle.connect(address)
        until(lambda: warned(run, "dropped"))
        assert len(idle.recv()) == 2 * 7 * 999 * 8
        run.runner.stop()
    report = run.report()
    assert sum(report.summaries["sink"].values()) == report.frames


def test_a_pusher_with_no_receiver_can_be_stopped_and_a_busy_port_is_named(address):
    flow = sending_flow(address, pattern="push")
    with running(flow) as run:
        until(lambda: flow["sink"].endpoint == address)
        with pytest.raises(BlockError, match=f"cannot listen on {address}"):
            sending_flow(address).run(frames=1)
    assert (run.report().frames, run.report().interrupted) == (0, True)


def test_checking_a_flow_and_reporting_on_its_design_open_no_socket(address, monkeypatch):
    monkeypatch.setattr(zmq, "Context", lambda: pytest.fail("a socket was wanted"))
    assert receiving_flow(address).check() == sending_flow(address).check() == []
    first = probe(receiving_flow(address, timeout=1))
    assert first.echo.radar.shape == (2, 7)
    assert assess(first.echo, first.warnings) is not None


def test_the_check_says_how_to_get_pyzmq(address, monkeypatch):
    monkeypatch.setitem(sys.modules, "zmq", None)
    for flow in receiving_flow(address), sending_flow(address):
        (mistake,) = flow.check()
        assert 'pip install "radarflow[zmq]"' in str(mistake)


@pytest.mark.parametrize(
    ("sent", "taken_for"), [("int16", "float32"), ("float32", "int16"), ("float32", "float64")]
)
def test_a_tagged_stream_of_another_type_is_named_and_not_called_a_loss(address, sent, taken_for):
    flow = receiving_flow(address, pattern="pull", sample_type=taken_for)
    with running(flow) as run, sender(address, "pull") as socket:
        messages = 9 if np.dtype(sent).itemsize < np.dtype(taken_for).itemsize else 2
        for offset in range(0, 4 * messages, 4):
            socket.send(struct.pack("<HBQQ", 0x5FF0, 1, offset, 0) + np.ones(8, sent).tobytes())
        with pytest.raises(BlockError, match=f"set sample_type to .*{sent}"):
            run.report()
    assert not warned(run, "never arrived")


def test_samples_that_make_no_frame_are_not_called_silence(address):
    flow = receiving_flow(address, pattern="pull")
    with running(flow) as run, sender(address, "pull") as socket:
        socket.send(np.ones(2 * FRAME, "i2").tobytes())
        until(lambda: warned(run, "but no whole frame of 112 bytes. Check sample_type"))


def test_time_runs_on_through_a_loss_and_a_restart(address):
    flow = receiving_flow(address, pattern="pull", frame_interval_s=0.5)
    with running(flow, 5) as run, sender(address, "pull") as socket:
        for number in 0, 1, 4, 0, 1:
            socket.send(message(number * FRAME, (number + 1) * FRAME, tagged=True))
        run.report()
    times = [echo.time_s for echo in flow["kept"].frames]
    assert times[:3] == [0, 0.5, 2]
    assert times[3] >= 2.5
    assert times[4] - times[3] == pytest.approx(0.5)
