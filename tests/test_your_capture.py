"""The page on a user's own capture: its flow runs as printed, and each slip looks as it says."""

import csv
import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import radarflow as rf

DOCS = Path(__file__).parents[1] / "docs"


@pytest.fixture(scope="module")
def slips(tmp_path_factory):
    folder = tmp_path_factory.mktemp("capture")
    return SimpleNamespace(
        folder=folder, echoes=dict(runpy.run_path(str(DOCS / "slips.py"))["readings"](folder))
    )


def printed_flow(page, folder):
    (folder / "flow.toml").write_text(
        re.search(r"```toml\n(.*?)```", (DOCS / page).read_text("utf-8"), re.S)[1]
    )
    return rf.Flow.load(folder / "flow.toml")


def strongest(echo):
    cube = np.abs(echo.radar.correlate(echo.samples))
    cell = np.unravel_index(cube.argmax(), cube.shape)
    return [axis.values[index] for axis, index in zip(echo.radar.grid, cell, strict=True)], cube.max()


def test_the_printed_flow_gives_the_picture_and_both_targets(slips):
    printed_flow("your-capture.md", slips.folder).run(frames=1, out=slips.folder / "results")
    assert (slips.folder / "results/maps.png").read_bytes().startswith(b"\x89PNG")
    near, far = csv.DictReader((slips.folder / "results/table.csv").read_text("utf-8").splitlines())
    assert [float(near["azimuth_deg"]), float(far["azimuth_deg"])] == pytest.approx([30, -14.48], abs=0.1)
    assert float(near["range_rate_mps"]) < 0 < float(far["range_rate_mps"])


def test_the_printed_stream_flow_has_no_mistake(tmp_path):
    pytest.importorskip("zmq")
    assert printed_flow("streams.md", tmp_path).check() == []


@pytest.mark.parametrize(
    ("slip", "place"),
    [
        ("Read rightly", [0.5, 15, 4]),
        ("I and Q swapped", [-0.5, 15, -4]),
        ("Mirrored array", [-0.5, 15, 4]),
        ("Unsigned, read as signed", [0.5, 15, 4]),
    ],
)
def test_where_a_slip_puts_the_strongest_target(slips, slip, place):
    assert strongest(slips.echoes[slip])[0] == place


def test_unsigned_samples_inflate_amplitudes_or_add_a_still_ridge(slips):
    assert (
        strongest(slips.echoes["Unsigned, read as signed"])[1]
        > 2 * strongest(slips.echoes["Read rightly"])[1]
    )
    ridge = slips.echoes["Unsigned, not centred"].samples - slips.echoes["Read rightly"].samples
    (sin_azimuth, _, doppler), _ = strongest(rf.Echo(slips.echoes["Read rightly"].radar, ridge))
    assert doppler == 0
    assert abs(sin_azimuth) < 0.25
