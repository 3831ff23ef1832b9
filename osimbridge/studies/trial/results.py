"""The results of analysing one trial, or several."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from osimbridge.errors import InputError, index_of
from osimbridge.model import Model
from osimbridge.studies.provenance import Provenance
from osimbridge.studies.trial.data import Trial
from osimbridge.studies.trial.findings import Remark, residual_limits, unit_of
from osimbridge.studies.trial.inverse import column_name
from osimbridge.tools.display import Summarised, Summary, counted

VERDICTS = ("ANALYSED", "DOUBTFUL", "NOT ANALYSED")
"""By exit status."""
COUNTS = {
    "large residual": "large residuals",
    "large reserve": "large reserves",
    "muscle at its limit": "muscles at their limit",
}
PEAKS = {"N": "peak residual force (N)", "N m": "peak residual moment (N m)"}


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Summarised):
    """Each table is indexed by time, is in SI units, and has OpenSim's column names. One not asked for is None."""

    name: str
    model: Model
    trial: Trial
    inverse_dynamics: pd.DataFrame
    """As InverseDynamicsTool gives it: for every coordinate, with no constraint acting."""
    generalised_forces: pd.DataFrame
    """For the independent coordinates, with couplers and loops accounted for."""
    muscle_forces: pd.DataFrame | None = None
    activations: pd.DataFrame | None = None
    reserves: pd.DataFrame | None = None
    joint_loads: pd.DataFrame | None = None
    remarks: tuple[Remark, ...] = ()
    """Large residuals and reserves, and muscles at their limit."""
    doubts: tuple[str, ...] = ()
    """Reasons not to believe the loads, such as a wrong unit."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """The text of each `ModelWarning` that reading and computing gave."""
    output_name: str = ""
    """The name that a setup file gives to the table of inverse dynamics."""
    provenance: Provenance = field(default_factory=Provenance)
    muscle_model: str = ""
    """In words, the muscles behind `muscle_forces` and `joint_loads`."""
    muscle_trial: Trial | None = None
    """The states at the rows of `muscle_forces`. Under a setup file, those may be fewer than the rows of `trial`."""
    not_made: Mapping[str, str] = field(default_factory=dict)
    """For each table that was asked for and could not be made, the reason."""
    named_tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """The joint loads of each JointReaction of the setup files, by the name that OpenSim gives their file."""
    tool_faults: tuple[str, ...] = ()
    """Where the numbers are those of OpenSim's tool, as a setup file asks, and are known to be wrong."""

    @property
    def exit_status(self) -> int:
        return 2 if self.not_made else 1 if self.doubts else 0

    @property
    def passed(self) -> bool:
        """Whether the loads are believed. Large residuals do not count."""
        return self.exit_status == 0

    @property
    def headline(self) -> str:
        times = self.trial.times
        span = f"{counted(len(times), 'frame')} from {times[0]:.4g} to {times[-1]:.4g} s"
        counts = Counter(remark.kind for remark in self.remarks)
        parts = [f"{count} {kind if count == 1 else COUNTS[kind]}" for kind, count in counts.items()]
        found = f" {', '.join(parts)}." if parts else ""
        doubt = " The loads look wrong, so do not use these results." if self.doubts else ""
        return f"{span}, with {counted(len(self.trial.loads), 'load')}.{doubt}{found}"

    def figures(self) -> dict[str, float]:
        """Its row in a table of trials."""
        times = self.trial.times
        row: dict[str, float] = {"frames": len(times), "start (s)": times[0], "end (s)": times[-1]}
        for name in residual_limits(self.model, self.trial):
            peak = float(self.generalised_forces[column_name(self.model, name)].abs().max())
            title = PEAKS[unit_of(self.model, name)]
            row[title] = max(peak, row.get(title, 0.0))
        for kind, title in COUNTS.items():
            if kind == "large residual" or self.muscle_forces is not None:
                row[title] = sum(remark.kind == kind for remark in self.remarks)
        return row

    def _summary(self) -> Summary:
        rows = [("doubt", text) for text in self.doubts]
        rows += [(remark.kind, f"{remark.name}: {remark.text}") for remark in self.remarks]
        rows += [("note", text) for text in (*self.warnings, *self.notes)]
        return Summary(f"{VERDICTS[self.exit_status]}: trial {self.name}. {self.headline}", rows)


@dataclass(frozen=True, repr=False, eq=False)
class Analyses(Summarised):
    """Several trials. ``result[name]`` is one trial's `Analysis`, and raises the error of one that has none."""

    outcomes: Mapping[str, Analysis | str]
    """By name, in the order given: the analysis, or the message of the error that stopped it."""
    provenance: Provenance = field(default_factory=Provenance)

    def __getitem__(self, name: str) -> Analysis:
        index_of(name, list(self.outcomes), "trial")
        outcome = self.outcomes[name]
        if isinstance(outcome, str):
            raise InputError(outcome)
        return outcome

    @property
    def analyses(self) -> dict[str, Analysis]:
        return {name: outcome for name, outcome in self.outcomes.items() if isinstance(outcome, Analysis)}

    @property
    def errors(self) -> dict[str, str]:
        return {name: outcome for name, outcome in self.outcomes.items() if isinstance(outcome, str)}

    @property
    def exit_status(self) -> int:
        return 2 if self.errors else max(analysis.exit_status for analysis in self.analyses.values())

    @property
    def passed(self) -> bool:
        """Whether every trial was analysed, and its loads are believed."""
        return self.exit_status == 0

    @property
    def verdict(self) -> str:
        return "INCOMPLETE" if self.errors and self.analyses else VERDICTS[self.exit_status]

    @property
    def headline(self) -> str:
        doubtful = sum(bool(analysis.doubts) for analysis in self.analyses.values())
        doubt = f" The loads of {doubtful} look wrong." if doubtful else ""
        return f"{len(self.analyses)} of {counted(len(self.outcomes), 'trial')} analysed.{doubt}"

    @property
    def table(self) -> pd.DataFrame:
        """A row for each trial."""
        rows: list[dict[str, str | float]] = []
        messages = []
        for outcome in self.outcomes.values():
            if isinstance(outcome, str):
                rows.append({"result": VERDICTS[2]})
                messages.append(outcome)
            else:
                rows.append({"result": VERDICTS[outcome.exit_status], **outcome.figures()})
                messages.append(" ".join(outcome.doubts))
        return pd.DataFrame(rows, pd.Index(list(self.outcomes), name="trial")).assign(message=messages)

    def _summary(self) -> Summary:
        rows = [
            (name, VERDICTS[2], outcome)
            if isinstance(outcome, str)
            else (name, VERDICTS[outcome.exit_status], outcome.headline)
            for name, outcome in self.outcomes.items()
        ]
        return Summary(f"{self.verdict}: {self.headline}", rows)
