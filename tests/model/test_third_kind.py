"""A kind of radar that the package has never heard of: the manual's own, run as it is printed."""

import copy
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from planar import board, coded

import radarflow as rf
from radarflow.analysis.design import assess
from radarflow.analysis.views.maps import MapView
from radarflow.gnuradio.packing import Unpacker, pack
from radarflow.io.sigmf import SigmfRecording, SigmfWriter
from radarflow.model.radar import KINDS

RECIPE = (
    (Path(__file__).parents[2] / "docs/design.md").read_text("utf-8").split("## Another kind of radar")[1]
)


@pytest.fixture
def radar():
    names = {"rf": rf, "assess": assess}
    for code in re.findall(r"```python\n(.*?)```", RECIPE, re.DOTALL):
        exec(code, names)
    yield names["stepped"]
    KINDS.pop("stepped", None)


def echo_of(radar, position=(0.25, 5, -2)):
    truth = rf.Targets(radar, np.array([position], float), np.array([1j]))
    noise = np.random.default_rng(0).normal(size=(*radar.shape, 2)) @ [1, 1j] * np.sqrt(0.005)
    return rf.Echo(radar, radar.echo_at(truth.positions, truth.amplitude) + noise, truth, noise_std=0.1)


def test_its_operator_is_the_dense_matrix(radar):
    rng, cells = np.random.default_rng(1), radar.grid.positions(np.arange(radar.grid.size))
    r, m, n = (each.reshape(-1, 1) for each in np.indices(radar.shape))
    matrix = np.exp(2j * np.pi * (r / 2 * cells[:, 0] - n / 16 * cells[:, 1] + m / 8 * cells[:, 2]))
    x, y = rng.normal(size=(2, 1024, 2)) @ [1, 1j]
    np.testing.assert_allclose(radar.operator() @ x, matrix @ x, atol=1e-9)
    np.testing.assert_allclose(radar.correlate(y.reshape(radar.shape)).ravel(), y @ matrix.conj(), atol=1e-9)
    assert radar.gain == pytest.approx(1024)


@pytest.mark.parametrize("method", ["lasso", "offgrid", "bayes", "matched", "ca_cfar", "os_cfar"])
def test_every_method_finds_its_target(radar, method):
    found = rf.detect(radar, echo_of(radar).samples, method)
    assert found.positions[0] == pytest.approx([0.25, 5, -2], abs=0.01)
    assert found.amplitude[0] == pytest.approx(1j, abs=0.05)


def test_its_slopes_place_a_target_between_cells_as_well_as_the_closed_form_allows(radar):
    echo = echo_of(radar, (0.3, 5.4, -1.2))
    found = rf.detect(radar, echo.samples, "offgrid", noise_std=0.1)
    spreads = np.std(radar.array.rx), np.std(np.arange(16) / 16), np.std(np.arange(8) / 8)
    bound = 0.1 / (2 * np.pi * np.sqrt(2 * 1024) * np.array(spreads))
    assert len(found) == 1
    assert found.deviations[0] == pytest.approx(bound, rel=0.1)
    assert (np.abs(found.positions - echo.truth.positions) < 4 * bound).all()


def test_it_is_drawn_and_reported_on(radar):
    assert MapView.of(echo_of(radar)).peak_db == pytest.approx(20 * np.log10(32 / 0.1), abs=0.2)
    report = assess(echo_of(radar))
    assert report["tones.bandwidth"].value == 16e6
    assert report["matrix.coherence"].value == pytest.approx(0, abs=1e-6)


def test_it_travels_through_sigmf_and_gnu_radio_until_its_class_is_unknown(radar, tmp_path):
    echo = echo_of(radar.replace(delays=[4, 5, 6]))
    with SigmfWriter(tmp_path / "steps") as writer:
        writer.write(echo)
    with SigmfRecording(tmp_path / "steps.sigmf-meta") as recording:
        (recorded,) = recording.echoes()
    for again in recorded, Unpacker()(message := pack(echo=echo))["echo"]:
        assert again.radar.takes_the_samples_of(radar)
        assert again.radar.grid.delay.values.tolist() == [4, 5, 6]
        np.testing.assert_array_equal(again.samples, echo.samples)

    del KINDS["stepped"]
    for read in lambda: SigmfRecording(tmp_path / "steps.sigmf-meta"), lambda: Unpacker()(message):
        with pytest.raises(rf.InputError, match=r"stepped.*import the module"):
            read()


def test_it_cannot_take_the_name_of_another_kind():
    with pytest.raises(rf.InputError, match="is CodedRadar's"):
        type("Impostor", (rf.CodedRadar,), {"kind": "coded"})
    assert KINDS["coded"] is rf.CodedRadar


def test_no_radar_can_be_changed_under_its_tables(radar):
    for each in radar, coded(), board(), copy.copy(board()), pickle.loads(pickle.dumps(coded())):
        for name in (*each.arguments(), "units", "grid", "gain"):
            with pytest.raises(AttributeError, match=rf"radar.replace\({name}="):
                setattr(each, name, 1)
        with pytest.raises(AttributeError, match="cannot be changed"):
            del each.units
        with pytest.raises(AttributeError, match="Make another array"):
            each.array.rx = [0]


def test_a_subclass_may_set_attributes_after_its_parent_has_been_built():
    class Named(rf.CodedRadar):
        def __init__(self, name):
            super().__init__(rf.kerdock(7, count=1), rf.AntennaArray.uniform(1, 2))
            self.name = name

    assert Named("mast").name == "mast"
    with pytest.raises(AttributeError):
        Named("mast").name = "roof"
