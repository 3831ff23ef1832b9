"""Grading a trial's residuals by the limits of Hicks et al. (2015). docs/trial-report.md states the rules."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from osimbridge.model import Model
from osimbridge.studies.trial import body
from osimbridge.studies.trial.data import Trial
from osimbridge.studies.trial.inverse import column_name
from osimbridge.studies.trial.remarks import Remark, size_text, unit_of
from osimbridge.tools.arrays import Array

RESIDUAL_FORCE = 0.05
"""Of the peak net external force, or of the weight if that is more."""
RESIDUAL_MOMENT = 0.01
"""Of that force times the height of the centre of mass."""
MODERATE = 5.0
"""In limits. A foot without its plate, or a centre of pressure that is a shoe's width off, is beyond this."""
IMPLAUSIBLE = {"N": 100.0, "N m": 500.0}
"""In limits: five times the external force, and that force at the height of the centre of mass."""
GRADES = ("none", "small", "not graded", "moderate", "large", "implausible")
"""From the best to the worst."""
RMS_SPAN = 1.0
"""Seconds, or about a stride. A moment's RMS is that of its worst span, so that a long trial does not hide a step."""
AT_REST = 0.2
"""Of the mean acceleration. The filter's padding brings that below this at an end of the motion."""


@dataclass(frozen=True)
class Residual:
    """`value` is held to `limit`. It is the peak of a force, at `time`, or the RMS of a moment, in `unit`."""

    name: str
    unit: str
    grade: str
    value: float
    limit: float
    peak: float
    time: float

    @property
    def multiple(self) -> float:
        return self.value / self.limit

    @property
    def text(self) -> str:
        peak = f"{size_text(self.peak)} {self.unit} at {self.time:.3f} s"
        size = peak if self.unit == "N" else f"RMS {size_text(self.value)} {self.unit} (peak {peak})"
        return f"{size}, {size_text(self.multiple, 2)} times the limit of {size_text(self.limit)} {self.unit}"


def residual_limits(model: Model, trial: Trial) -> dict[str, float]:
    """By Hicks et al. (2015), for each coordinate of a free base."""
    force = max(body.external_force(model, trial), body.weight_of(model))
    limits = {"N": RESIDUAL_FORCE * force, "N m": RESIDUAL_MOMENT * force * body.centre_height(model, trial.q)}
    return {name: limits[unit_of(model, name)] for name in body.residual_coordinates(model)}


def graded_rows(trial: Trial) -> Array:
    """All but those within half a period of the cut-off from an end at which the filter has stopped the motion."""
    times, kept = trial.times, np.ones(len(trial.times), bool)
    if trial.sources.lowpass:
        accelerations = np.abs(trial.qdd).sum(axis=1)
        for end in (0, -1):
            if accelerations[end] < AT_REST * accelerations.mean():
                kept &= np.abs(times - times[end]) >= 0.5 / trial.sources.lowpass
    return kept if 3 * kept.sum() >= len(kept) else np.ones(len(kept), bool)


def _worst_rms(times: Array, values: Array) -> float:
    count = int(np.searchsorted(times, times[0] + RMS_SPAN))
    sums = np.cumsum(np.append(0.0, values**2))
    return float(np.sqrt((sums[count:] - sums[:-count]).max() / count))


def graded(model: Model, trial: Trial, forces: pd.DataFrame) -> Iterator[Residual]:
    """`forces` are the generalised ones, in which every actuator is idle."""
    rows = graded_rows(trial)
    for name, limit in residual_limits(model, trial).items():
        if not limit:
            continue
        unit = unit_of(model, name)
        times, sizes = trial.times[rows], np.abs(forces[column_name(model, name)].to_numpy())[rows]
        peak, time = float(sizes.max()), float(times[sizes.argmax()])
        value = peak if unit == "N" else _worst_rms(times, sizes)
        grade = "small" if value <= limit else "moderate" if value <= MODERATE * limit else "large"
        if peak > IMPLAUSIBLE[unit] * limit:
            grade = "implausible"
        yield Residual(name, unit, grade, value, limit, peak, time)


def worst_of(residuals: tuple[Residual, ...]) -> Residual:
    return max(residuals, key=lambda residual: (GRADES.index(residual.grade), residual.multiple))


def remarks(residuals: tuple[Residual, ...]) -> Iterator[Remark]:
    """The worst first."""
    for one in sorted(residuals, key=lambda residual: -residual.multiple):
        if one.grade == "moderate":
            yield Remark("moderate residual", one.name, one.peak, one.limit, one.time, one.text)
        elif one.grade != "small":
            yield Remark("large residual", one.name, one.peak, one.limit, one.time, one.text)


def _missing_mass(model: Model, trial: Trial, forces: pd.DataFrame) -> float:
    """The mass whose weight is the mean upward residual."""
    slides, weight = body.base_slides(model), body.weight_of(model)
    means = forces[[column_name(model, model.coordinates[i]) for i in slides]].to_numpy()[graded_rows(trial)].mean(0)
    return -float(means @ model.gravity_forces(trial.q[0])[slides]) * body.mass_of(model) / weight**2 if weight else 0.0


def advice(model: Model, trial: Trial, forces: pd.DataFrame, grade: str) -> Iterator[str]:
    """What to do about residuals of this grade, the likeliest cause first."""
    if grade == "small":
        return
    steps = np.diff(trial.times)
    if len(steps) and steps.min() < 1e-3 * np.median(steps):
        time = trial.times[steps.argmin()]
        yield f"Delete one of the motion's two rows at {time:g} s, which are only {steps.min():.1g} s apart."
    if trial.sources.lowpass is None:
        yield "Filter the coordinates, unless they are smooth already. --lowpass 6 is usual for walking."
    if grade == "implausible":
        yield "Look for jumps in the motion, and check the units of its angles, lengths and times, and of the loads."
        return
    if grade == "large":
        yield "If a foot is on the ground but off the plates, leave those times out with --time-range."
        yield "Check that each plate has a load, on the correct foot and with the motion's origin, axes and clock."
    mass, missing = body.mass_of(model), _missing_mass(model, trial, forces)
    if abs(missing) > 0.5 * RESIDUAL_FORCE * mass:
        yield (
            f"On average the ground forces carry {size_text(mass - missing)} kg, and the model has {size_text(mass)} "
            "kg. If no force is missing, scale the model to the subject's mass."
        )
    yield "Reduce what is left with OpenSim's residual reduction algorithm (RRA), and analyse its model and motion."
