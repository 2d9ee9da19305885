"""What a study hands back, and its tables."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...io.csv_writer import stream_csv, write_csv
from ...model.checks import Indices
from ...model.presented import Indexed, Tabular
from ..intervals import Estimate
from ..means import MeanTally, Metric
from ..roc import RocCurve, RocTally
from ..scoring import Score
from .folder import CURVES, RESULTS, read_ledgers, read_record, written_files
from .ledger import Ledger

_TABLE_PFAS = "1e-5", "1e-4", "1e-3", "1e-2"
_REACHED = "_reached"
_CURVE_PFAS = np.array([0.0, *(10 ** (step / 20) for step in range(-300, 1))])  # 20 a decade
_TAKEN = {
    "experiment",
    "sink",
    "trials",
    *(entry.name for kind in (RocCurve, Score) for entry in fields(kind)),
}


@dataclass(frozen=True, eq=False, repr=False)
class Point(Tabular):
    """What one sink counted in one variant. `values` holds the variant's swept places, and its "case".

    A roc_sink gives `roc` and a score_sink `score`. Any other sink gives `metrics`, which `kinds` describes.
    `frames` is the length of each trial, if the trials were whole runs.
    """

    experiment: str
    values: dict[str, Any]
    sink: str
    trials: int
    roc: RocCurve | None = None
    score: Score | None = None
    metrics: dict[str, Estimate] = field(default_factory=dict)
    kinds: dict[str, Metric] = field(default_factory=dict)
    frames: int | None = None
    _metric_names: frozenset[str] = field(default=frozenset(), repr=False)

    def row(self) -> dict[str, Any]:
        """Its line of results.csv. A Pfa that its cells are too few to show is left out."""
        row = _labels(self)
        if self.score:
            row |= {name: value for name, value in self.score.columns().items() if name != "frames"}
        if roc := self.roc:
            row["targets"] = roc.targets
            for pfa in _TABLE_PFAS:
                if roc.targets and float(pfa) * roc.empty_cells >= 1:
                    low, high = roc.interval_at(float(pfa))
                    name = f"pd_at_pfa_{pfa}"
                    row |= {name: roc.pd_at(float(pfa)), f"{name}_low": low, f"{name}_high": high}
                    row[f"{name}{_REACHED}"] = roc.reaches(float(pfa))
        for name, (value, low, high) in self.metrics.items():
            row |= {name: value, f"{name}_low": low, f"{name}_high": high}
        return row


@dataclass(repr=False)
class StudyResult(Indexed):
    """The outcome of a study: a table with a row for each sink of each variant.

    Attributes
    ----------
    points : list of Point
        Each has its `experiment`, its swept `values`, and a `roc`, a `score` or `metrics`.
    files : list of Path
        What was written.
    interrupted : bool
        Whether trials remain. Running the study again adds them.
    warnings : list of str
        What the blocks warned of.

    Notes
    -----
    A name gives a column of results.csv, a number a point, and a slice or a mask a smaller result, as in
    `result[result["noise.snr_db"] == 20]`.

    `plot` draws one experiment. Its options are the keys of a study file's figure: `x`, `y`, `colour`,
    `dashes`, `where`, `metric`, `pfa` and so on. With `x` it draws lines, with `y` too a map, and by default
    the ROC curves.
    """

    points: list[Point]
    files: list[Path] = field(default_factory=list)
    interrupted: bool = False
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def load(cls, folder: str | PathLike[str]) -> StudyResult:
        """Read what a study's `folder` holds, finished or not. Nothing is run or written."""
        variants = read_record(Path(folder))["variants"]
        return cls.of(variants, read_ledgers(Path(folder), len(variants)), written_files(Path(folder)))

    @classmethod
    def of(
        cls, variants: Sequence[dict[str, Any]], ledgers: Sequence[Ledger], files: list[Path]
    ) -> StudyResult:
        """From the variants as the record lists them, and what was counted in each."""
        result = cls([], files)
        tallies = (tally for ledger in ledgers for tally in ledger.tallies.values())
        taken = frozenset(name for tally in tallies for name in getattr(tally, "metrics", ()))
        for variant, ledger in zip(variants, ledgers, strict=True):
            result.interrupted |= ledger.trials < variant["trials"]
            result.warnings += [f"{variant['experiment']}: {warning}" for warning in sorted(ledger.warnings)]
            for sink, confidence in variant["confidence"].items() if ledger.trials else ():
                labels = variant["experiment"], variant["values"], sink, ledger.trials
                outcome = _outcome(ledger.tallies[sink], confidence)
                result.points.append(Point(*labels, **outcome, frames=variant["frames"], _metric_names=taken))
        result.warnings = list(dict.fromkeys(result.warnings))
        return result

    def rows(self) -> list[dict[str, Any]]:
        """The lines of results.csv, as `pandas.DataFrame` takes them."""
        return [point.row() for point in self.points]

    def __len__(self) -> int:
        return len(self.points)

    def __bool__(self) -> bool:
        return True  # even with no points, it has warnings and says that it was interrupted

    def __iter__(self) -> Iterator[Point]:
        return iter(self.points)

    def _subset(self, rows: Indices) -> StudyResult:
        return replace(self, points=[self.points[row] for row in rows])


def write_tables(folder: Path, points: Sequence[Point]) -> None:
    """results.csv has a line for each point, and curves.csv one for each step of each ROC."""
    labels = _names([{"experiment": ""}, *(_swept(point) for point in points), {"sink": "", "trials": 0}])
    rows = [point.row() for point in points]
    names = _names([dict.fromkeys(labels), *rows])
    names.sort(key=lambda name: name not in labels and name.endswith(_REACHED))  # new columns go last
    write_csv(folder / RESULTS, {name: [_cell(row.get(name)) for row in rows] for name in names})

    curves = [(_labels(point), point.roc) for point in points if point.roc]
    if not curves:
        return
    with stream_csv(folder / CURVES, [*labels, *curves[0][1].columns()]) as append:
        for row, roc in curves:
            steps = np.unique(roc.index_at(_CURVE_PFAS))
            append(
                {name: [_cell(row.get(name))] * len(steps) for name in labels}
                | {name: column[steps] for name, column in roc.columns().items()}
            )


def _outcome(tally: Any, confidence: float) -> dict[str, Any]:
    if isinstance(tally, MeanTally):
        return {"metrics": tally.estimates(confidence), "kinds": tally.metrics}
    return (
        {"roc": tally.curve(confidence)}
        if isinstance(tally, RocTally)
        else {"score": tally.score(confidence)}
    )


def _labels(point: Point) -> dict[str, Any]:
    return {"experiment": point.experiment, **_swept(point), "sink": point.sink, "trials": point.trials}


def _swept(point: Point) -> dict[str, Any]:
    """A variable may be called "targets" or "pfa", as a result is; then its column is "variables.targets"."""
    taken = _TAKEN | point._metric_names
    return {f"variables.{name}" if name in taken else name: value for name, value in point.values.items()}


def _names(rows: Iterable[dict[str, Any]]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def _cell(value: Any) -> Any:
    if isinstance(value, bool | list | dict):
        return json.dumps(value, ensure_ascii=False)
    return value
