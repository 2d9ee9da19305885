"""A study's figures hold the numbers of its points, each where its labels say."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from matplotlib.collections import PathCollection
from planar import board
from pydantic import ValidationError

import radarflow as rf
from radarflow.analysis.studies import Point
from radarflow.analysis.studies.drawing import draw
from radarflow.analysis.studies.metrics import METRICS, measure
from radarflow.analysis.studies.plots import Plot, pages, write_figures
from radarflow.blocks import ScoreSink
from radarflow.errors import InputError

SNR, TARGETS = "noise.snr_db", "channel.targets"


@pytest.fixture(scope="module")
def points():
    made = []
    for snr, targets in product([20, 5, 10.0], [3, 12]):
        flow = rf.Flow.load("paper")
        flow["waveforms"].configure(count=2, length=11)
        flow["channel"].configure(receivers=4, targets=targets)
        flow["noise"].configure(snr_db=snr)
        flow.connect(flow["detector"], score := ScoreSink())
        flow.run(frames=6)
        shared = {"experiment": "trial", "values": {SNR: snr, TARGETS: targets}, "trials": 6}
        made.append(Point(**shared, sink="roc", roc=flow["roc"].curve(), score=None))
        made.append(Point(**shared, sink="score", roc=None, score=score.score()))
    return made


def at(points, snr, targets, sink="roc"):
    return next(p for p in points if p.values == {SNR: snr, TARGETS: targets} and p.sink == sink)


def figures(points, **table):
    return [draw(page, part, "trial", fixed) for page, part, fixed in pages(Plot(**table), points)]


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_a_column_with_no_part_gets_a_figure_for_each_value(points):
    drawn = figures(points, kind="roc", colour=TARGETS)
    assert [figure.texts[0].get_text() for figure in drawn] == [f"trial, SNR {s} dB" for s in (20, 5, 10)]
    assert legend(drawn[1]) == ["Targets", "3", "12"]
    curves = [line for line in drawn[1].axes[0].lines if line.get_linewidth() == 1.8]
    for line, targets in zip(curves, [3, 12], strict=True):
        pfa, pd = line.get_data()
        for limit in np.geomspace(1e-4, 1e-2, 7):
            shown = pd[np.searchsorted(pfa, limit * 1.01, "right") - 1]
            curve = at(points, 5, targets).roc
            assert curve.pd_at(limit) <= shown <= curve.pd_at(limit * 1.01)


def test_lines_rise_in_x_and_their_band_is_the_interval(points):
    (figure,) = figures(points, kind="lines", x=SNR, pfa=1e-2)
    axes = figure.axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("SNR (dB)", "Pd at Pfa 1e-2")
    bands = [each for each in axes.collections if not isinstance(each, PathCollection)]
    for line, band, targets in zip(axes.lines, bands, [3, 12], strict=True):
        curves = {snr: at(points, snr, targets).roc for snr in (5, 10, 20)}
        assert line.get_xydata().tolist() == [[snr, curve.pd_at(1e-2)] for snr, curve in curves.items()]
        ends = {(snr, end) for snr, curve in curves.items() for end in curve.interval_at(1e-2)}
        assert set(map(tuple, band.get_paths()[0].vertices)) == ends


def test_a_map_has_x_across_and_y_up(points):
    (figure,) = figures(points, kind="map", x=SNR, y=TARGETS, metric="false_reports_a_frame")
    axes = figure.axes[0]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["5", "10", "20"]
    assert axes.collections[0].get_array().tolist() == [
        [at(points, snr, targets, "score").score.false_reports / 6 for snr in (5, 10, 20)]
        for targets in (3, 12)
    ]


def test_every_metric_is_a_column_of_the_score(points):
    planar, tally = rf.detect(board(), np.zeros(board().shape), "matched"), rf.ScoreTally()
    tally.add(planar, planar)
    assert set(METRICS) - {"pd_at_pfa"} <= set(tally.score().columns())
    assert {name for name in METRICS if name.startswith("elevation")} | {"pd_at_pfa"} == set(METRICS) - set(
        points[1].score.columns()
    )
    assert np.isnan(measure(points[1], "elevation_error_deg", 0.1).value)


def test_a_pfa_that_the_trials_cannot_show_is_flagged(points):
    for pfa, flagged in (1e-2, False), (1e-6, True):
        (figure,) = figures(points, kind="lines", x=SNR, pfa=pfa)
        assert ("too few trials" in figure.texts[1].get_text()) == flagged


def test_where_keeps_some_points_and_names_the_choices(points):
    (figure,) = figures(points, kind="roc", where={SNR: [10, 20.0], TARGETS: 3})
    assert legend(figure) == ["SNR (dB)", "10", "20"]
    with pytest.raises(InputError, match=r"snr_db = 11\. Choose from 20, 5, 10"):
        figures(points, kind="roc", where={SNR: 11})


def test_a_metric_without_its_sink_names_the_sink(points):
    with pytest.raises(InputError, match="needs a score_sink"):
        figures(points[::2], kind="lines", x=SNR, metric="pd")
    with pytest.raises(InputError, match=r"no metric 'pdd'.*'pd'"):
        figures(points, kind="lines", x=SNR, metric="pdd")


def test_a_pfa_that_a_curve_never_reached_is_marked_in_every_kind_of_figure(points):
    ends = sorted(point.roc.pfa[-1] for point in points[::2])
    pfa = (ends[2] + ends[3]) / 2
    short = [point for point in points[::2] if point.roc.pfa[-1] < pfa]
    assert len(short) == 3
    (lines,) = figures(points, kind="lines", x=SNR, pfa=pfa)
    hollow = [each.get_offsets() for each in lines.axes[0].collections if isinstance(each, PathCollection)]
    assert sorted(np.vstack(hollow).tolist()) == sorted([p.values[SNR], p.roc.pd_at(pfa)] for p in short)
    (cells,) = figures(points, kind="map", x=SNR, y=TARGETS, pfa=pfa)
    starred = [text.get_text() for text in cells.axes[0].texts if "*" in text.get_text()]
    assert sorted(starred) == sorted(f"{point.roc.pd_at(pfa):.2f}*" for point in short)
    assert all("ends below this Pfa" in figure.texts[1].get_text() for figure in (lines, cells))


def test_many_curves_get_different_colours(points):
    many = [replace(points[0], values={SNR: snr}) for snr in range(10)]
    (figure,) = figures(many, kind="roc")
    assert len({line.get_color() for line in figure.axes[0].lines}) == 10


def test_users_text_stays_text_and_makes_safe_distinct_names(points, tmp_path):
    cases = ["../$\\bad$", "..\\$/BAD$"]
    named = [replace(points[0], values={"case": case, SNR: 5}) for case in cases]
    plots = [
        Plot(kind="roc", colour=SNR, title="$\\frac$", labels={SNR: "$\\x$"}),
        Plot(kind="lines", x="case"),
    ]
    files = write_figures(tmp_path, "trial", plots, named)
    assert sorted(files) == sorted(tmp_path.iterdir())
    assert len({path.name.lower() for path in files}) == 9
    starts = {".png": b"\x89PNG", ".pdf": b"%PDF", ".svg": b"<?xml"}
    assert all(path.read_bytes().startswith(starts[path.suffix]) for path in files)


def test_default_figures_suit_the_sinks(points, tmp_path):
    def stems(chosen):
        return sorted({path.stem for path in write_figures(tmp_path, "trial", [], chosen)})

    assert stems(points[::4]) == ["trial-lines", "trial-roc"]
    assert stems(points[1:2]) == ["trial-lines"]
    assert stems([]) == []


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"kind": "lines"}, "needs x"),
        ({"kind": "map", "x": SNR}, "needs y"),
        ({"kind": "roc", "pfa": 1e-3}, "no use for pfa"),
        ({"kind": "roc", "colour": SNR, "panels": SNR}, "a different column"),
        ({"kind": "roc", "color": SNR}, "color"),
        ({"kind": "roc", "name": "../up"}, "name"),
    ],
)
def test_a_bad_table_is_refused(table, words):
    with pytest.raises(ValidationError, match=words):
        Plot(**table)


def test_places_are_the_swept_columns_named():
    assert Plot(kind="lines", x=SNR, colour="sink", where={"case": "a"}).places() == {SNR, "case"}
