"""What a report of a trial points out: large residuals and reserves, and muscles at their limit."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from osimbridge.model import Model
from osimbridge.studies.trial.body import build_of, residual_coordinates, total_force
from osimbridge.studies.trial.data import Trial
from osimbridge.studies.trial.inverse import column_name, driven_actuators
from osimbridge.tools.display import some_of

RESIDUAL_FORCE = 0.05
"""Of the peak external force, or of the weight if that is more."""
RESIDUAL_MOMENT = 0.01
"""Of that force times the model's reach."""
RESERVE = 0.05
"""Of the coordinate's peak generalised force."""
SLIGHT = 0.01
"""Of the largest peak among the coordinates of its unit. A reserve below this is never large."""
AT_LIMIT = 0.99
SAME = 1e-6
"""Of a column's peak: tables that differ by less are the same."""


@dataclass(frozen=True)
class Remark:
    """`value` is the peak, which `name` has at `time`, and `limit` is what it is held to."""

    kind: Literal["large residual", "large reserve", "muscle at its limit"]
    name: str
    value: float
    limit: float
    time: float
    text: str


def unit_of(model: Model, coordinate: str) -> str:
    return "N m" if model.structure.is_angle(coordinate) else "N"


def residual_limits(model: Model, trial: Trial) -> dict[str, float]:
    build = build_of(model, trial.q[0])
    force = max(float(np.linalg.norm(total_force(trial), axis=1).max()), build.weight)
    limits = {"N": RESIDUAL_FORCE * force, "N m": RESIDUAL_MOMENT * force * build.reach}
    return {name: limits[unit_of(model, name)] for name in residual_coordinates(model)}


def _peak(column: "pd.Series[float]") -> tuple[float, float]:
    """The largest size, and its time."""
    sizes = np.abs(column.to_numpy())
    return float(sizes.max()), float(column.index[int(sizes.argmax())])


def large_residuals(model: Model, trial: Trial, forces: pd.DataFrame) -> Iterator[Remark]:
    for name, limit in residual_limits(model, trial).items():
        (peak, time), unit = _peak(forces[column_name(model, name)]), unit_of(model, name)
        if peak > limit > 0:
            text = f"{peak:.3g} {unit} at {time:.3f} s, above {limit:.3g} {unit}"
            yield Remark("large residual", name, peak, limit, time, text)


def large_reserves(model: Model, forces: pd.DataFrame, reserves: pd.DataFrame) -> Iterator[Remark]:
    """`reserves` has columns named after coordinates."""
    residual = residual_coordinates(model)
    peaks = {name: _peak(forces[column_name(model, name)])[0] for name in model.coordinates if name not in residual}
    for name in (name for name in peaks if name in reserves):
        (peak, time), unit = _peak(reserves[name]), unit_of(model, name)
        largest = max(size for other, size in peaks.items() if unit_of(model, other) == unit)
        limit = max(RESERVE * peaks[name], SLIGHT * largest)
        if peak > limit:
            text = f"{peak:.3g} {unit} at {time:.3f} s, where the coordinate needs up to {peaks[name]:.3g} {unit}"
            yield Remark("large reserve", name, peak, limit, time, text)


def muscles_at_limit(activations: pd.DataFrame) -> Iterator[Remark]:
    for name in activations:
        times = activations.index[activations[name] >= AT_LIMIT]
        if len(times):
            text = (
                f"fully active in {len(times)} of {len(activations)} frames, from {times[0]:.3f} to {times[-1]:.3f} s"
            )
            yield Remark("muscle at its limit", str(name), float(activations[name].max()), 1.0, float(times[0]), text)


def differing(model: Model, tool: pd.DataFrame, ours: pd.DataFrame) -> dict[str, float]:
    """The largest difference for each independent coordinate at which the two tables differ."""
    floor, result = 1e-9 * float(np.abs(ours.to_numpy()).max(initial=0.0)), {}
    for name in model.coordinates:
        label = column_name(model, name)
        if label in tool:
            gap = _peak(tool[label] - ours[label])[0]
            if gap > max(SAME * _peak(ours[label])[0], floor):
                result[name] = gap
    return result


def why_tables_differ(model: Model, trial: Trial, gaps: dict[str, float]) -> Iterator[str]:
    if not gaps:
        return
    largest = sorted(gaps, key=lambda name: -gaps[name])
    sizes = some_of([f"{name} by {gaps[name]:.3g} {unit_of(model, name)}" for name in largest], 6)
    yield f"InverseDynamicsTool's table and that of the independent coordinates differ: {sizes}."
    if dependent := [name for name in model.all_coordinates if name not in model.coordinates]:
        yield (
            f"InverseDynamicsTool ignores constraints: it drives {some_of(dependent)} as if free, each by a force of "
            "its own. A coupler or loop passes that force on to the independent coordinates, whose table includes it. "
            "Muscles must balance that table."
        )
        off = np.abs(trial.written[0] - model.joint_values(trial.q)).max(axis=0)
        if astray := [name for name, gap in zip(model.all_coordinates, off) if gap > 1e-3]:
            yield (
                f"The columns for {some_of(astray)} are missing or break their constraint. InverseDynamicsTool takes "
                "the column, or else the default value, and the other table follows the constraint."
            )
    if driven := driven_actuators(model, trial):
        yield (
            f"InverseDynamicsTool subtracts what {some_of(driven)} exert under the model's controllers or at their "
            "default activation. The other table does not. Exclude Actuators to leave them out of both."
        )
    if angles := [name for joint in model.structure.ball_joint_angles for name in joint]:
        yield (
            f"InverseDynamicsTool takes the rates of {some_of(angles)} for an angular velocity, which in a ball-type "
            "joint they are not, and gives moments about the parent's axes. The other table is for the angles."
        )
