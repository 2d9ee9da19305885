import numpy as np
import pytest
from reports import frame

import radarflow as rf
from radarflow.analysis.figures import roc_figure, save_figure
from radarflow.analysis.roc import RocTally


def curve_of(found):
    tally = RocTally()
    tally.add(found, found.truth)
    return tally.curve()


def test_the_line_is_the_curve():
    curve = curve_of(frame([5, 2], [3, 1], missed=2))
    (axes,) = roc_figure({"lasso": curve}).axes
    pfa, pd = axes.lines[0].get_data()
    assert axes.get_xscale() == "log"
    assert pd.tolist() == np.where(pfa < 1 / 480, 0.25, 0.5).tolist()


def test_a_curve_with_no_false_alarms_spans_the_axis():
    (axes,) = roc_figure({"lasso": curve_of(frame([1, 1]))}).axes
    pfa, pd = axes.lines[1].get_xydata().T
    assert (pfa[0], pfa[-1]) == axes.get_xlim()
    assert axes.lines[1].get_linewidth() < axes.lines[0].get_linewidth()  # no threshold gave these Pfas
    assert (pd == 1).all()
    assert "no false alarm in 482 cells" in axes.get_legend().get_texts()[0].get_text()


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_odd_labels_and_empty_curves_are_drawn(tmp_path, suffix, start):
    figure = roc_figure({r"$\bad$": RocTally().curve(), "_hidden": curve_of(frame([2], [1]))}, r"$\worse$")
    save_figure(figure, tmp_path / f"roc.{suffix}")
    assert (tmp_path / f"roc.{suffix}").read_bytes().startswith(start)
    labels = [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
    assert labels == [r"$\bad$ (no targets)", "_hidden"]


def test_an_unknown_format_is_refused(tmp_path):
    with pytest.raises(rf.InputError, match=r"\.png, \.pdf or \.svg"):
        save_figure(roc_figure({}), tmp_path / "roc.doc")
