"""Turn a study into its variants, finding all of its mistakes on the way."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ...errors import InputError
from ...graph import Flow, shipped_flows
from ...graph.checking import count_mistakes, plan
from ...graph.document.setting_text import assign
from ...graph.mistakes import Mistake
from ...graph.subflows.flattening import flatten
from ...settings import to_plain
from ...wording import quote, suggest
from ..means import MeanTally
from .ledger import kind_of
from .plots import Plot, pages
from .results import Point
from .spec import StudySpec
from .trials import MAX_TRIALS
from .variants import StudyPlan, Variant, as_recorded

MAX_VARIANTS = 2000
CASE = "case"

_KEYS = "flow", "trials", "frames", "set", "sweep", "cases", "split", "figures"
_is_name = re.compile(r"\w[\w -]{0,59}").fullmatch


def plan_study(study: StudySpec, trials: int | None = None) -> tuple[StudyPlan, list[Mistake]]:
    """The plan is complete only where there are no mistakes."""
    planner = _Planner(study, trials)
    planner.check_study()
    return planner.plan, list(dict.fromkeys(planner.mistakes))


class _Planner:
    def __init__(self, study: StudySpec, trials: int | None) -> None:
        self.study, self.trials = study, trials
        self.folder = study.path.parent if study.path else Path.cwd()
        self.plan = StudyPlan()
        self.mistakes = [*study._file_mistakes, *count_mistakes("seed", study.seed, 0)]
        self.seed = study.seed if not count_mistakes("seed", study.seed, 0) else 0
        self.room = MAX_VARIANTS

    def note(self, place: str, message: str) -> None:
        self.mistakes.append(Mistake(None, place, message))

    @contextmanager
    def noting(self, place: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.note(place, str(error))

    def check_study(self) -> None:
        study = self.study
        if not isinstance(study.description, str):
            self.note("description", "must be text, in quotes.")
        flow = None if study.flow is None else self._flow("flow", study.flow)
        self._check_trials("trials", study.trials)
        self._check_trials("frames", 1 if study.frames is None else study.frames)
        if self.trials is not None:
            self._check_trials("trials", self.trials)
        if not isinstance(study.experiments, Mapping) or not study.experiments:
            self.note("experiments", "there must be one or more. In a file, each is [experiments.NAME].")
            return
        seen: set[str] = set()
        for name, table in study.experiments.items():
            if not (isinstance(name, str) and _is_name(name)) or name.lower() in seen:
                rule = (
                    "up to 60 letters, digits, spaces, _ and -, and differs from the others in more than case"
                )
                self.note("experiments", f"rename {quote(name)}: a name is {rule}.")
            seen.add(str(name).lower())
            self._experiment(name, self._table(f"experiments.{name}", table), flow)

    def _experiment(self, name: str, table: dict[str, Any], flow: Flow | None) -> None:
        here = f"experiments.{name}"
        for key in (key for key in table if key not in _KEYS):
            self.note(f"{here}.{key}", f"an experiment has no such key. {suggest(key, _KEYS)}")
        if "flow" in table:
            flow = self._flow(f"{here}.flow", table["flow"])
        elif self.study.flow is None:
            self.note("flow", 'must be given, such as flow = "paper".')
        self._check_trials(f"{here}.trials", table.get("trials", 1))
        self._check_trials(f"{here}.frames", table.get("frames", 1))
        trials = self.trials or table.get("trials") or self.study.trials
        split = table.get("split", True)
        if not isinstance(split, bool):
            self.note(f"{here}.split", "must be true or false.")

        fixed = self._settings(f"{here}.set", table.get("set", {}))
        sweep = self._sweep(f"{here}.sweep", table.get("sweep", {}))
        cases = {
            case: self._settings(f"{here}.cases.{case}", settings)
            for case, settings in self._table(f"{here}.cases", table.get("cases", {})).items()
        }
        for place in sweep:
            if place in fixed or any(place in case for case in cases.values()) or (place == CASE and cases):
                self.note(f"{here}.sweep", f"{place} is both swept and set. Keep one.")
        axes = ({CASE: list(cases)} if cases else {}) | sweep

        variants = []
        count = math.prod(map(len, axes.values()))
        if count > self.room:
            limit = (
                f"a study has at most {MAX_VARIANTS:,} in all. Sweep fewer values, or make several studies"
            )
            self.note(here, f"has {count:,} variants, and {limit}.")
        elif flow is not None:
            self.room -= count
            for combination in product(*axes.values()):
                values = dict(zip(axes, combination, strict=True))
                settings = (
                    fixed | (cases[values[CASE]] if cases else {}) | {key: values[key] for key in sweep}
                )
                varied, sinks = self._varied(here, flow, settings)
                variants.append(Variant(name, as_recorded(values, {}), varied, sinks, trials, split))
            self._shape_trials(here, table, flow, variants)
        self.plan.variants += variants
        self.plan.plots[name] = self._plots(f"{here}.figures", table.get("figures", []), list(axes), variants)

    def _shape_trials(self, here: str, table: dict[str, Any], flow: Flow, variants: list[Variant]) -> None:
        """If any variant keeps state, all get whole runs, so that they still see the same scenes."""
        frames = table.get("frames", self.study.frames)
        blocks = (block for variant in variants if variant.sinks for block in variant.running.values())
        keeper = next((block for block in blocks if block.keeps_state), None)
        endless = False
        if keeper and frames is None and table.get("split", True):
            frames, endless = flow.frames, flow.frames is None
        if keeper and endless:
            self.plan.notes.append(
                f"{keeper.name} keeps state and the flow has no end, so the trials are one run's frames, "
                f"which cannot be shared out or resumed. For separate runs, set {here}.frames."
            )
        for variant in variants:
            variant.frames = int(frames) if frames and not count_mistakes("frames", frames, 1) else None
            variant.split = variant.frames is not None or (variant.split and not endless)

    def _varied(self, here: str, original: Flow, settings: dict[str, Any]) -> tuple[Flow, list[str]]:
        """The flow with these settings, and its sinks that have tallies. Its other sinks are left out."""
        flow = original.copy()
        flow.seed, flow.frames = self.seed, None
        for place, value in settings.items():
            with self.noting(f"{here}: {place}"):
                block, dot, key = place.partition(".")
                if dot:  # as `Flow.assign`, but a path starts from the study's file
                    assign(flow[block], key, value, self.folder, flow.variables.numbers)
                else:
                    flow.assign(place, value)
        flow = flatten(flow)
        checked = plan(flow)
        for mistake in checked.mistakes:
            self.note(here, str(mistake))
        if checked.mistakes:
            return flow, []
        sinks = [name for name in checked.order if kind_of(getattr(flow[name], "tally", None))]
        flow.disabled |= {name for name in checked.order if not flow[name].ports().outputs} - set(sinks)
        if not sinks:
            self.note(here, "its flow counts nothing. Add a sink that scores it, such as a roc_sink.")
        return flow, sinks

    def _plots(self, here: str, tables: Any, columns: list[str], variants: list[Variant]) -> list[Plot]:
        if not isinstance(tables, list | tuple):
            self.note(here, f"must be a list of tables. In a file, head each with [[{here}]].")
            return []
        # Figures ask only which kind of result a point has, so they can choose among points yet to be run.
        points = [
            Point(variant.experiment, variant.values, sink, 0, **_marked(variant.flow[sink]))
            for variant in variants
            for sink in variant.sinks
        ]
        plots = []
        for number, table in enumerate(tables, 1):
            place = f"{here} {number}"
            try:
                plots.append(plot := Plot.model_validate(table))
            except ValidationError as error:
                for fault in error.errors():
                    key = ".".join(map(str, fault["loc"]))
                    message = f"{fault['msg'].removeprefix('Value error, ')}."
                    if fault["type"] == "extra_forbidden":
                        message = f"a figure has no such key. {suggest(key, Plot.model_fields)}"
                    self.note(f"{place}: {key}" if key else place, message)
                continue
            unknown = sorted(plot.places() - set(columns))
            for column in unknown:
                self.note(place, f"{quote(column)} is not swept. {suggest(column, [*columns, 'sink'])}")
            if not unknown and all(variant.sinks for variant in variants):
                with self.noting(place):
                    list(pages(plot, points))
        return plots

    def _flow(self, place: str, source: Any) -> Flow | None:
        if isinstance(source, Flow):
            return source
        with self.noting(place):
            if not isinstance(source, str | os.PathLike):
                raise InputError(f"must be a flow file or the name of a shipped flow, not {quote(source)}.")
            beside = self.folder / source
            if os.path.isfile(beside):  # noqa: PTH113 (this never raises)
                return Flow.load(beside)
            if source in shipped_flows():
                return Flow.load(shipped_flows()[str(source)])
            hint = "" if beside.suffix else f" {suggest(str(source), shipped_flows())}"
            raise InputError(f"there is no flow file {beside}, and no shipped flow of that name.{hint}")
        return None

    def _check_trials(self, place: str, trials: Any) -> None:
        if count_mistakes(place, trials, 1) or trials > MAX_TRIALS:
            self.note(place, f"must be a whole number from 1 to {MAX_TRIALS:,}, not {quote(trials)}.")

    def _table(self, place: str, table: Any) -> dict[str, Any]:
        if isinstance(table, Mapping):
            return {str(key): value for key, value in table.items()}
        self.note(place, f"must be a table, not {quote(table)}.")
        return {}

    def _settings(self, place: str, table: Any) -> dict[str, Any]:
        """By place. TOML reads noise.snr_db, without quotes, as a table within a table."""
        settings: dict[str, Any] = {}
        for key, value in self._table(place, table).items():
            if isinstance(value, Mapping) and "." not in key:
                settings |= {f"{key}.{inner}": item for inner, item in value.items()}
            else:
                settings[key] = value
        return {
            key: to_plain(list(value[: MAX_VARIANTS + 1]) if isinstance(value, range) else value)
            for key, value in settings.items()
        }

    def _sweep(self, place: str, table: Any) -> dict[str, list[Any]]:
        sweep = {}
        for key, values in self._settings(place, table).items():
            if not isinstance(values, list) or not values:
                self.note(f"{place}: {key}", f"must list values, such as [10, 20], not {quote(values)}.")
                values = [] if values == [] else [values]
            elif len(values) <= MAX_VARIANTS and any(values.count(value) > 1 for value in values):
                self.note(f"{place}: {key}", "lists a value twice, which would only repeat the same trials.")
            sweep[key] = values
        return sweep


def _marked(sink: Any) -> dict[str, Any]:
    tally = sink.tally
    if isinstance(tally, MeanTally):
        return {"metrics": tally.estimates(), "kinds": tally.metrics}
    return {str(kind_of(tally)): True}
