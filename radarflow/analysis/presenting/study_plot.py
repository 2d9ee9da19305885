"""From the options of `StudyResult.plot` to a figure of one panel."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from ...errors import InputError
from ...wording import quote, suggest
from ..studies.columns import varying
from ..studies.metrics import PD_AT_PFA, offered
from ..studies.plots import Plot, default_plots, pages
from ..studies.results import Point

_OPTIONS = [name for name in Plot.model_fields if name not in ("name", "panels")]


def one_page(points: Sequence[Point], options: Mapping[str, Any]) -> tuple[Plot, list[Point]]:
    """What `options` leave open is chosen as for a study that names no figures. Points are never pooled."""
    experiments = list(dict.fromkeys(point.experiment for point in points))
    if not experiments:
        raise InputError("This result has no points to plot.")
    if len(experiments) > 1:
        raise InputError(
            f"This result has the experiments {', '.join(experiments)}. "
            f'Plot one: result[result["experiment"] == {quote(experiments[0])}].plot()'
        )
    plot = _completed(points, options)
    swept = dict.fromkeys(place for point in points for place in point.values)
    for place in sorted(plot.places() - swept.keys()):
        raise InputError(f"The study does not sweep {quote(place)}. {suggest(place, swept)}")
    (page, part, spare), *others = pages(plot, points)
    if others and len(spare) == 1 and plot.kind != "map" and plot.dashes is None:
        (page, part, _), *others = pages(page.model_copy(update={"dashes": next(iter(spare))}), points)
    if others:
        raise InputError(
            f"One plot cannot show every {' and '.join(spare)}. Choose, as with where={quote(spare)}."
        )
    return page, part


def _completed(points: Sequence[Point], options: Mapping[str, Any]) -> Plot:
    for name in options:
        if name not in _OPTIONS:
            raise InputError(f"A study's plot has no option {quote(name)}. {suggest(name, _OPTIONS)}")
    usual = default_plots(points)
    implied = "map" if "y" in options else "lines" if options.keys() & {"x", "metric", "pfa"} else None
    table = {"kind": options.get("kind", implied or usual[0].kind)}
    if table["kind"] != "roc":
        metrics = [metric for point in points for metric in offered(point)]
        table["metric"] = next(each for each in (PD_AT_PFA, "pd", *metrics) if each in metrics)
        table["x"] = usual[-1].x or next(iter(varying(points)), "sink")
    try:
        return Plot.model_validate(table | dict(options))
    except ValidationError as error:
        fault = error.errors()[0]
        words = [*map(str, fault["loc"]), fault["msg"].removeprefix("Value error, ")]
        raise InputError(f"A study's plot: {': '.join(words)}.") from None
