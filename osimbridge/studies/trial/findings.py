"""Remarks on a trial, muscles at their limit, and why its two tables of generalised forces differ."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from osimbridge.description.muscles import Controlled
from osimbridge.model import Model
from osimbridge.studies.force_sharing import muscle_names
from osimbridge.studies.trial.data import Trial
from osimbridge.studies.trial.inverse import column_name, driven_actuators
from osimbridge.tools.arrays import Array
from osimbridge.tools.display import some_of

AT_LIMIT = 0.99
"""Of the range between a muscle's bounds."""
SAME = 1e-6
"""Of a column's peak: tables that differ by less are the same."""


@dataclass(frozen=True)
class Remark:
    """`value` is the peak, which `name` has at `time`, and `limit` is what it is held to."""

    kind: Literal[
        "load on the wrong side", "large residual", "moderate residual", "large reserve", "muscle at its limit"
    ]
    name: str
    value: float
    limit: float
    time: float
    text: str


def unit_of(model: Model, coordinate: str) -> str:
    return "N m" if model.structure.is_angle(coordinate) else "N"


def size_text(value: float, digits: int = 3) -> str:
    """As in "0.0123", "12.3" and "12,345"."""
    return f"{value:,.0f}" if 10**digits - 0.5 <= abs(value) < 1e12 else f"{value:.{digits}g}"


def _peak(column: "pd.Series[float]") -> tuple[float, float]:
    """The largest size, and its time."""
    sizes = np.abs(column.to_numpy())
    return float(sizes.max()), float(column.index[int(sizes.argmax())])


def activation_bounds(model: Model, muscles: Sequence[str]) -> Array:
    """(2, muscles): the least and the greatest activation."""
    laws = {f.name: f.law.control_bounds for f in model.description.path_forces if isinstance(f.law, Controlled)}
    return np.maximum(np.array([laws[name] for name in muscles], dtype=float).reshape(-1, 2).T, 0.0)


def efforts(activations: Array, low: Array, high: Array) -> Array:
    """From 0 at the lower bound to 1 at the upper, and 0 where those are equal."""
    return np.asarray((activations - low) / np.where(high > low, high - low, np.inf))


def is_at_limit(activations: Array, low: Array, high: Array) -> Array:
    return np.asarray(efforts(activations, low, high) >= AT_LIMIT)


def muscles_at_limit(model: Model, activations: pd.DataFrame) -> Iterator[Remark]:
    names = [name for name in muscle_names(model) if name in activations]
    values, (low, high) = activations[names].to_numpy(), activation_bounds(model, names)
    limited = is_at_limit(values, low, high)
    for k in np.flatnonzero(limited.any(axis=0)):
        times = activations.index[limited[:, k]]
        state = "fully active" if high[k] == 1 else f"at its bound of {high[k]:g}"
        text = f"{state} in {len(times)} of {len(activations)} frames, from {times[0]:.3f} to {times[-1]:.3f} s"
        yield Remark("muscle at its limit", names[k], float(values[:, k].max()), float(high[k]), float(times[0]), text)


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
