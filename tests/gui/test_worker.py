import subprocess
import sys

QUITS_DURING_A_JOB = """
import gc, threading
from pyqtgraph.Qt import QtWidgets

def run_the_app():
    app = QtWidgets.QApplication([])
    from radarflow.gui.displays.worker import Worker
    Worker(app).submit(quit.wait)

quit = threading.Event()
run_the_app()
gc.collect()
quit.set()
"""


def test_a_job_that_outlasts_the_app_ends_quietly():
    done = subprocess.run(
        [sys.executable, "-c", QUITS_DURING_A_JOB], capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
