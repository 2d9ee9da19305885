"""For test_faults.py: a server that forks the command, and the plugins through which a run harms itself."""

import json
import os
import resource
import signal
import sys
import time
from pathlib import Path

import radarflow as rf

FAULT = {}


class FirstSample(rf.Detector):
    """One report, whose score is the frame's first sample."""

    estimates_noise = True

    def detect(self, radar, samples, noise_std):
        first = samples.flat[0].real
        if first > FAULT.get("after_sample", first):
            signal.raise_signal(FAULT["signal"])
        return self.report(radar, [[0, 0, 0]], [first], noise_std=1.0)


class Witness(rf.Block):
    """The last sink, so a frame that it notes is finished."""

    def process(self, found: rf.Detections) -> None:
        os.write(FAULT["seen"], f"{self.frame}\n".encode())
        while "hold_until" in FAULT and not Path(FAULT["hold_until"]).exists():
            time.sleep(0.005)
        if self.frame == FAULT.get("after_frame"):
            sys.settrace(_count_down)


def _count_down(_frame, event, _):
    FAULT["lines"] -= event == "line"
    if FAULT["lines"] > 0:
        return _count_down
    sys.settrace(None)
    signal.raise_signal(FAULT["signal"])
    return None


def _command(name, arguments):
    from radarflow.cli import main

    flags = os.O_WRONLY | os.O_CREAT
    FAULT["seen"] = os.open(f"{name}.seen", flags)
    os.dup2(os.open(f"{name}.out", flags), 1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # whatever started the tests may ignore these
    signal.signal(signal.SIGHUP, signal.SIG_DFL)
    if "file_bytes" in FAULT:
        resource.setrlimit(resource.RLIMIT_FSIZE, (FAULT["file_bytes"],) * 2)
    sys.argv[1:] = arguments
    main()


def serve():
    import filelock  # noqa: F401
    import matplotlib.figure  # noqa: F401
    import sigmf  # noqa: F401

    import radarflow.cli.summary
    import radarflow.recovery.noise  # noqa: F401

    rf.Flow.load("live").check()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    for line in sys.stdin:
        folder, name, arguments, fault = json.loads(line)
        if not os.fork():
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            os.chdir(folder)
            if not (child := os.fork()):
                FAULT.update(fault)
                return _command(name, arguments)
            Path(f"{name}.status").write_text(str(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])))
            os._exit(0)
        print(flush=True)
    return None
