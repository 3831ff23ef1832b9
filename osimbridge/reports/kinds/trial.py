"""The report of one analysed trial, or of several."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from math import ceil, isnan

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from osimbridge.export.trial_files import trial_files
from osimbridge.reports.packing import Data, packed
from osimbridge.reports.records import Summary, case, file_of
from osimbridge.studies.force_sharing import muscle_names
from osimbridge.studies.trial.findings import differing, residual_limits, unit_of
from osimbridge.studies.trial.inverse import column_name
from osimbridge.studies.trial.results import VERDICTS, Analyses, Analysis
from osimbridge.tables.writing import csv_line
from osimbridge.tools.display import some_of

Result = Analysis | Analyses
MOST_POINTS = 1500
"""Of a curve. A longer trial is drawn with every second row, or every third, and so on."""
MOST_REMARKS = 12
"""In the terminal, for a trial."""


def _analyses(result: Result) -> dict[str, Analysis]:
    return result.analyses if isinstance(result, Analyses) else {result.name: result}


def _errors(result: Result) -> dict[str, str]:
    return result.errors if isinstance(result, Analyses) else {}


def _verdict(result: Result) -> str:
    return result.verdict if isinstance(result, Analyses) else VERDICTS[result.exit_status]


def _record(analysis: Analysis) -> Summary:
    sources = analysis.trial.sources
    return {
        "name": analysis.name,
        "motion": str(sources.motion),
        "loads": str(sources.loads or ""),
        "lowpass": sources.lowpass,
        "figures": analysis.figures(),
        "remarks": [asdict(remark) for remark in analysis.remarks],
        "doubts": list(analysis.doubts),
    }


def _case(analysis: Analysis) -> Summary:
    remarks = [f"{remark.kind}, {remark.name}: {remark.text}" for remark in analysis.remarks]
    status = "failed" if analysis.doubts else "passed"
    return case(analysis.name, status, analysis.headline, [*analysis.doubts, *remarks])


def _notes(analyses: list[Analysis]) -> list[str]:
    """Each once, after the names of its trials unless it is about all."""
    names: dict[str, list[str]] = {}
    for analysis in analyses:
        for note in (*analysis.warnings, *analysis.notes):
            names.setdefault(note, []).append(analysis.name)
    return [note if len(own) == len(analyses) else f"{some_of(own)}: {note}" for note, own in names.items()]


def summary(result: Result) -> Summary:
    analyses = list(_analyses(result).values())
    return {
        "check": "dynamics",
        "verdict": _verdict(result),
        "name": result.name if isinstance(result, Analysis) else "trials",
        "file": ", ".join(dict.fromkeys(file_of(analysis.model) for analysis in analyses)),
        "headline": result.headline,
        "cases": [_case(analysis) for analysis in analyses],
        "gaps": [f"{name}: {error}" for name, error in _errors(result).items()],
        "notes": _notes(analyses),
        "trials": [_record(analysis) for analysis in analyses],
    }


def listing(result: Result) -> str:
    """For the terminal. Warnings have gone to standard error."""
    if isinstance(result, Analyses):
        lines = [f"{result.verdict}: {result.headline}"]
        for name, outcome in result.outcomes.items():
            lines.append(f"  {name}: {f'not analysed: {outcome}' if isinstance(outcome, str) else outcome.headline}")
        return "\n".join(lines)
    lines = [f"{_verdict(result)}: trial {result.name}", result.headline]
    lines += [f"  {remark.kind}, {remark.name}: {remark.text}" for remark in result.remarks[:MOST_REMARKS]]
    if len(result.remarks) > MOST_REMARKS:
        lines.append(f"  and {len(result.remarks) - MOST_REMARKS} more")
    if result.notes:
        lines += ["Notes:", *(f"  {note}" for note in result.notes)]
    return "\n".join(lines)


class _Plots:
    """Each plot has a title, a unit and curves. It may belong to a coordinate, and have a limit on either side."""

    def __init__(self, analysis: Analysis) -> None:
        self._result, self._model = analysis, analysis.model
        self._rows = slice(None, None, ceil(len(analysis.trial.times) / MOST_POINTS))
        self.times = packed(analysis.trial.times[self._rows])
        self._limits = residual_limits(self._model, analysis.trial)

    def _plot(self, title: str, unit: str, curves: Mapping[str, ArrayLike], **more: object) -> Data:
        drawn = [{"name": name, "y": packed(np.asarray(values)[self._rows])} for name, values in curves.items()]
        return {"title": title, "unit": unit, "curves": drawn, **more}

    def residuals(self) -> Iterator[Data]:
        forces = self._result.generalised_forces
        for title, unit in (("Residual forces", "N"), ("Residual moments", "N m")):
            if names := [name for name in self._limits if unit_of(self._model, name) == unit]:
                curves = {name: forces[column_name(self._model, name)] for name in names}
                yield self._plot(title, unit, curves, limit=self._limits[names[0]])

    def coordinates(self) -> Iterator[Data]:
        model, result = self._model, self._result
        tool, ours = result.inverse_dynamics, result.generalised_forces
        apart = differing(model, tool, ours)
        for name in (name for name in model.all_coordinates if name not in self._limits):
            label, curves = column_name(model, name), {}
            if label in ours:
                curves["with constraints" if name in apart else "inverse dynamics"] = ours[label]
            if label in tool and (name in apart or label not in ours):
                curves["as InverseDynamicsTool"] = tool[label]
            if result.reserves is not None and f"{name}_reserve" in result.reserves:
                curves["reserve"] = result.reserves[f"{name}_reserve"]
            if curves:
                yield self._plot(name, unit_of(model, name), curves, coordinate=name)

    def loads(self) -> Iterator[Data]:
        trial = self._result.trial
        for load, wrench in zip(trial.loads, trial.external):
            yield self._plot(
                f"{load.name} on {load.body}, in ground", "N", dict(zip("xyz", np.transpose(wrench.force)))
            )

    def muscles(self) -> Iterator[Data]:
        names = muscle_names(self._model)
        tables = (("Activations", "activation", self._result.activations), ("Forces", "N", self._result.muscle_forces))
        for title, unit, table in tables:
            if table is not None and names:
                by_peak = table[list(names)].max().sort_values(ascending=False, kind="stable").index
                yield self._plot(title, unit, {name: table[name] for name in by_peak}, muscles=True)

    def joints(self) -> Iterator[Data]:
        table = self._result.joint_loads
        if table is not None:
            for stem in (label.removesuffix("_fx") for label in table.columns if label.endswith("_fx")):
                yield self._plot(stem, "N", {axis: table[f"{stem}_f{axis}"] for axis in "xyz"})


def _drawn(analysis: Analysis) -> Data:
    plots = _Plots(analysis)
    sections = {
        "Residuals": plots.residuals(),
        "Generalised forces": plots.coordinates(),
        "Muscles": plots.muscles(),
        "Joint forces": plots.joints(),
        "External forces": plots.loads(),
    }
    return {
        "name": analysis.name,
        "times": plots.times,
        "doubts": analysis.doubts,
        "remarks": [[remark.kind, remark.name, remark.text] for remark in analysis.remarks],
        "sections": [(title, drawn) for title, section in sections.items() if (drawn := list(section))],
    }


def _rows(table: pd.DataFrame, digits: int) -> list[list[str | float]]:
    """With the names of its columns first."""

    def cell(value: str | float) -> str | float:
        if isinstance(value, str):
            return value
        if isnan(value):
            return ""
        return int(value) if value == int(value) else float(f"{value:.{digits}g}")

    return [["trial", *table.columns], *([cell(value) for value in row] for row in table.itertuples())]


def page_data(result: Result) -> Data:
    analyses = list(_analyses(result).values())
    with_muscles = [analysis for analysis in analyses if analysis.muscle_forces is not None]
    return {
        "muscles": list(dict.fromkeys(name for analysis in with_muscles for name in analysis.model.muscles)),
        "coordinates": list(dict.fromkeys(name for analysis in analyses for name in analysis.model.all_coordinates)),
        "cards": [],
        "trials": {
            "table": _rows(result.table, 4) if isinstance(result, Analyses) else None,
            "analyses": [_drawn(analysis) for analysis in analyses],
        },
    }


def csv_files(result: Result) -> dict[str, str]:
    """The tables, which for several trials are in a folder each."""
    if isinstance(result, Analysis):
        return trial_files(result)
    files = {f"{name}/{file}": text for name, one in result.analyses.items() for file, text in trial_files(one).items()}
    return files | {"trials.csv": "".join(map(csv_line, _rows(result.table, 10)))}


def inputs(result: Result) -> tuple[str, ...]:
    return tuple(result.provenance.files)
