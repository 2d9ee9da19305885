import signal
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from graph.toys import Count, Everything, Gain, Keep, Trouble

from radarflow.errors import InputError
from radarflow.graph import Block, BlockError, EndOfStream, Flow, Runner

PATIENCE = 30  # seconds; reached only if the runner hangs


def chain(*blocks):
    flow = Flow()
    flow.connect(*blocks, Keep())
    return flow


@contextmanager
def in_background(runner):
    with ThreadPoolExecutor(1) as pool:
        try:
            yield pool.submit(runner.run)
        finally:
            runner.stop()


@pytest.fixture
def ctrl_c():
    """A test run in the background inherits a SIGINT that is ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def test_a_finite_source_ends_the_run_and_says_so_if_more_was_asked():
    flow = chain(Count(stop=3))
    assert (flow.run().frames, flow.run().warnings, flow.run(2).frames) == (3, [], 2)
    assert "it has 3" in flow.run(5).warnings[0]
    assert flow["keep"].values == [0, 1, 2]


def test_end_of_stream():
    class Two(Block):
        def process(self) -> int:
            if self.frame == 2:
                raise EndOfStream
            return 7

    report = chain(Two()).run()
    assert (report.frames, report.interrupted, report.summaries["keep"]["last"]) == (2, False, 7)


@pytest.mark.parametrize("frames", [0, -1, 2.5, True, 10**30, range(-1, 2), range(3, 0, -1)])
def test_a_wrong_frame_count_is_refused(frames):
    with pytest.raises(InputError, match="frames"):
        chain(Count()).run(frames)


@pytest.mark.parametrize("kind", ["crash", "refuse"])
def test_a_failure_names_block_and_frame_and_keeps_the_results(kind, tmp_path):
    flow = chain(Count(), Trouble(kind=kind))
    with pytest.raises(BlockError, match="'trouble' failed at frame 2") as caught:
        flow.run(out=tmp_path)
    assert isinstance(caught.value, InputError) == (kind == "refuse")
    assert (caught.value.block, caught.value.frame, caught.value.report.frames) == ("trouble", 2, 2)
    assert flow["keep"].finished
    assert (tmp_path / "keep.txt").read_text() == "[0.0, 1.0]"


def test_a_run_that_fails_at_once_leaves_earlier_results_alone(tmp_path):
    (tmp_path / "keep.txt").write_text("earlier")
    with pytest.raises(BlockError):
        chain(Count(), Trouble(at=0)).run(out=tmp_path)
    assert (tmp_path / "keep.txt").read_text() == "earlier"


def test_one_failed_save_does_not_cost_the_others(tmp_path):
    flow = chain(Count())
    flow.connect("count", Keep(name="second"))
    (tmp_path / "keep.txt").mkdir()
    with pytest.raises(BlockError, match="'keep' failed in save") as caught:
        flow.run(1, out=tmp_path)
    assert caught.value.report.files == [tmp_path / "second.txt"]


def test_a_forgotten_return_is_blamed_on_the_block_that_forgot():
    class Forgetful(Block):
        def process(self) -> float:
            pass

    with pytest.raises(BlockError, match=r"'forgetful'.*returned nothing"):
        chain(Forgetful(), Gain()).run(1)


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_keeps_the_results(tmp_path):
    report = chain(Count(), Trouble(kind="ctrl_c")).run(out=tmp_path)
    assert (report.frames, report.interrupted) == (2, True)
    assert report.files[0].read_text() == "[0.0, 1.0]"


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_in_a_sink_lets_every_sink_finish_the_frame():
    class Hit(Keep):
        def process(self, value: float) -> None:
            signal.raise_signal(signal.SIGINT)
            self.values.append(value)

    flow = Flow()
    flow.connect(Count(), Hit())
    flow.connect("count", Keep())
    assert flow.run().frames == 1
    assert flow["hit"].values == flow["keep"].values == [0]


def test_pause_step_change_resume():
    flow = chain(Count(), Gain())
    runner = Runner(flow, 5)
    runner.pause()
    with in_background(runner) as result:
        assert runner.wait(PATIENCE)
        assert (runner.state, runner.frames_done, runner.latest("gain")) == ("paused", 0, None)
        runner.step()
        runner.step()
        assert runner.wait(PATIENCE)
        assert (runner.frames_done, runner.latest("gain.out")) == (2, 2)
        for wrong in (13, -1):
            with pytest.raises(InputError, match="gain"):
                runner.change("gain", factor=wrong)
        with pytest.raises(RuntimeError, match="already running"):
            flow.run(1)
        runner.change("gain", factor=10)
        runner.resume()
        report = result.result(PATIENCE)
    assert flow["keep"].values == [0, 2, 20, 30, 40]
    assert (runner.state, report.interrupted, list(report.block_seconds)) == (
        "ended",
        False,
        list(flow.blocks),
    )


def test_a_change_made_in_mid_frame_waits_for_the_next():
    class Meddler(Block):
        def process(self, value: float) -> float:
            runner.change("gain", factor=self.frame + 5)
            return 1.0

    flow = chain(Count(), Meddler(), Gain())
    runner = Runner(flow, 3)
    runner.run()
    assert (flow["keep"].values, flow["gain"].factor) == ([2, 5, 6], 7)


def test_stop_wakes_a_waiting_block():
    asleep = threading.Event()

    class Slow(Block):
        def process(self) -> int:
            asleep.set()
            self.wait(2 * PATIENCE)
            return 1

    runner = Runner(chain(Slow()))
    with in_background(runner) as result:
        assert asleep.wait(PATIENCE)
        runner.stop()
        assert result.result(PATIENCE).interrupted


def test_a_source_that_waits_for_input_gives_up_its_frame_on_stop():
    listening = threading.Event()

    class Silent(Block):
        def process(self) -> int:
            while self.frame == 2:
                listening.set()
                self.wait(PATIENCE)
                if self.stopping:
                    raise EndOfStream
            return self.frame

    runner = Runner(chain(Silent()))
    with in_background(runner) as result:
        assert listening.wait(PATIENCE)
        runner.stop()
        report = result.result(PATIENCE)
    assert (report.frames, report.interrupted) == (2, True)


def test_warnings_are_kept_once_and_bounded():
    class Chatty(Block):
        def process(self) -> float:
            self.warn(f"frame {self.frame}")
            return 0.0

    found = chain(Chatty(), Trouble(kind="warn")).run(100).warnings
    assert (len(found), found[0], found[-1]) == (22, "chatty: frame 0", "trouble: odd")


def test_overlapping_runs_each_get_their_own_python_warnings():
    hooks = warnings.showwarning, list(warnings.filters)
    first, second = (Runner(chain(Count(), Trouble(name=name, kind="warn")), 2) for name in "ab")
    first.step()
    second.step()
    with in_background(first) as a, in_background(second) as b:
        assert first.wait(PATIENCE)
        assert second.wait(PATIENCE)
        first.resume()
        assert a.result(PATIENCE).warnings == ["a: odd"]
        second.resume()
        assert b.result(PATIENCE).warnings == ["b: odd"]
    assert (warnings.showwarning, warnings.filters) == hooks


@pytest.mark.parametrize("linked", [False, True])
def test_a_run_never_overwrites_its_input(tmp_path, linked):
    precious = tmp_path / ("capture.bin" if linked else "keep.txt")
    precious.write_text("samples")
    if linked:
        (tmp_path / "keep.txt").symlink_to(precious)
    with pytest.raises(InputError, match="'keep' could overwrite"):
        chain(Everything(paths=[precious])).run(1, out=tmp_path)
    assert precious.read_text() == "samples"


def test_results_may_lie_beside_an_input_of_another_name(tmp_path):
    (tmp_path / "keepsake.bin").touch()
    assert chain(Everything(path=tmp_path / "keepsake.bin")).run(1, out=tmp_path).files == [
        tmp_path / "keep.txt"
    ]


def test_a_wrong_type_is_blamed_on_the_block_that_gave_it():
    class Liar(Block):
        def process(self) -> int:
            return "one"

    class Halve(Block):
        def process(self, value: int) -> int:
            return value // 2

    with pytest.raises(BlockError, match=r"'liar' failed at frame 0.*gave str, but promises int"):
        chain(Liar(), Halve()).run(1)
