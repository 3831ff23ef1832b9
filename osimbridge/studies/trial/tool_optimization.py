"""Muscle forces as StaticOptimization finds them, with a warning where that is known to be wrong."""

import warnings
from typing import Any

import numpy as np

from osimbridge.errors import ModelWarning
from osimbridge.model import Model
from osimbridge.studies.force_sharing import muscle_names
from osimbridge.studies.trial.inverse import without_constraints
from osimbridge.studies.trial.muscles import MuscleForces, muscle_forces
from osimbridge.studies.trial.tool_states import ToolStates
from osimbridge.tools.arrays import Array
from osimbridge.tools.display import some_of

NOTICEABLE_ACTIVATION = 0.05
"""A change of this size, in any muscle at any frame, is warned of."""
ROUNDING_ARM = 1e-9
"""Metres."""
SAME_SPEED = 1e-2
"""Radians or metres a second."""


def _coordinates_astray(model: Model, states: ToolStates) -> list[str]:
    """The dependent and locked ones whose own speed breaks the constraint."""
    gaps = np.abs(states.speeds - model.structure.coordinate_rates(states.trial.q, states.trial.qd)).max(axis=0)
    return [name for name, gap in zip(model.all_coordinates, gaps) if gap > SAME_SPEED]


def _own_path_speeds(model: Model, states: ToolStates) -> Array:
    """With every coordinate at the speed of its own column."""
    tree = without_constraints(model)
    free = [model.all_coordinates.index(name) for name in tree.coordinates]
    view = tree.force_view_of(muscle_names(model))
    return view.path_speeds(model.joint_values(states.trial.q)[:, free], states.speeds[:, free])


def _has_false_arms(model: Model, q: Array) -> bool:
    if not any(getattr(force.path, "wraps", ()) for force in model.description.path_forces):
        return False
    return bool(
        np.abs(np.nan_to_num(model.path_view.measure_acting(q)[1][:, ~model.crosses])).max(initial=0.0) > ROUNDING_ARM
    )


def _change(tool: MuscleForces, other: MuscleForces) -> str:
    """In words, or "" if it is not noticeable."""
    gaps = (tool.activations - other.activations)[list(tool.muscles)].abs().max().sort_values(ascending=False)
    changed = list(gaps.index[gaps > NOTICEABLE_ACTIVATION])
    return f"changes the activations of {some_of(changed, 4)} by up to {gaps.iloc[0]:.2f}" if changed else ""


def optimized_as_tool(model: Model, states: ToolStates, **options: Any) -> tuple[MuscleForces, list[str]]:
    """The tool's forces, and a sentence for each of its faults that shows in them. `options` are `share_forces`'s."""
    trial, astray, faults = states.trial, _coordinates_astray(model, states), []
    speeds = _own_path_speeds(model, states) if astray else None
    shared = muscle_forces(model, trial, as_tool=True, path_speeds=speeds, **options)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)
        if astray and (change := _change(shared, muscle_forces(model, trial, as_tool=True, **options))):
            faults.append(
                f"As in StaticOptimization, {some_of(astray, 4)} move at the speeds of their own columns, which are "
                f"missing or break a constraint or lock. That {change}. Mend those columns."
            )
        if _has_false_arms(model, trial.q):
            sound = muscle_forces(model, trial, path_speeds=speeds, **options)
            if change := _change(shared, sound):
                faults.append(
                    "As in StaticOptimization, muscles are recruited through moment arms that are false or tiny, "
                    f"which {change}. Give the residual and reserve actuators a greater optimal force, or analyse "
                    "the trial without the setup file."
                )
    return shared, faults
