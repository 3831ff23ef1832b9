"""Forward simulation of a model with its muscles and other forces."""

import inspect
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from math import ceil, inf, isfinite
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from osimbridge.engine import kinematics
from osimbridge.engine.integration import Controls, ControlTable, integrate
from osimbridge.engine.start import first_motion, first_muscle_states, path_motion
from osimbridge.engine.system import System
from osimbridge.engine.undefined import path_error
from osimbridge.errors import InputError, ModelWarning, index_of, nearest
from osimbridge.model import Model
from osimbridge.tables.reading import read_table
from osimbridge.tools.arrays import Array
from osimbridge.tools.shapes import flatten

MOST_ROWS = 10_000_000


def _vector(value: Any, names: Sequence[str], default: Array, what: str) -> Array:
    """One number for all, one for each name, or a mapping of some names."""
    result = np.array(default, dtype=float)
    if isinstance(value, Mapping | pd.Series):
        for name, number in value.items():
            result[index_of(name, names, what)] = number
    elif value is not None:
        result = np.full(len(names), value) if np.ndim(value) == 0 else value
    (rows,), shape = flatten({f"the {what}s": (result, len(names))})
    if shape:
        raise InputError(f"the {what}s must be one row of {len(names)}, not a batch")
    return rows[0].copy()


def _control_table(table: pd.DataFrame, names: Sequence[str]) -> ControlTable:
    """Columns are matched by a force's name or path. The times are the column "time", or else the index."""
    table = table.set_index("time") if "time" in table else table
    values, used = np.zeros((len(table), len(names))), []
    for column in table:
        parts = str(column).removesuffix(".excitation").removesuffix("/excitation").split("/")
        if parts[-1] in names:
            values[:, names.index(parts[-1])] = table[column]
            used.append(column)
    if not used:
        raise InputError(
            f"no column of the controls names a muscle or actuator; {nearest(str(next(iter(table), '')), names)}"
        )
    if ignored := [str(column) for column in table if column not in used]:
        warnings.warn(
            f"these columns of the controls name no muscle or actuator: {', '.join(ignored)}",
            ModelWarning,
            stacklevel=4,
        )
    times = np.asarray(table.index, dtype=float)
    if not (len(times) and np.isfinite(values).all() and np.isfinite(times).all() and (np.diff(times) > 0).all()):
        raise InputError("the controls must be finite numbers, at times that increase")
    return ControlTable(times, values)


def _as_controls(controls: Any, names: Sequence[str]) -> ControlTable | Controls:
    none = np.zeros(len(names))
    if isinstance(controls, str | os.PathLike):
        controls = read_table(controls)
    if isinstance(controls, pd.DataFrame):
        return _control_table(controls, names)
    if not callable(controls):
        return ControlTable(np.zeros(1), _vector(controls, names, none, "control")[None])
    required = [p for p in inspect.signature(controls).parameters.values() if p.default is p.empty]
    function: Callable[..., Any] = controls
    return lambda t, state: _vector(function(t, state) if len(required) > 1 else function(t), names, none, "control")


def initial_state(
    model: Model, system: System, q: Any, qd: Any, activations: Any, controls: Array, start: float
) -> Array:
    """The model's defaults where `q`, `qd` and `activations` are silent, with each fibre in equilibrium."""
    pose, rates = first_motion(system, _vector(q, model.coordinates, model.default_pose, "coordinate"), start)
    speed = np.where(system.arrays.held, rates, _vector(qd, model.coordinates, rates, "speed"))
    defaults = system.laws.default_activation
    given = _vector(activations, model.muscles, defaults, "activation")
    if (((given < 0) | (given > 1)) & (given != defaults)).any():
        raise InputError("activations must be between 0 and 1")
    if not system.laws.states:
        return np.concatenate([pose, speed])
    lengths, speeds = path_motion(system, start, pose, speed)
    if error := path_error(system, start, pose, ~np.isfinite(lengths + speeds)):
        raise error
    return np.concatenate([pose, speed, first_muscle_states(system, lengths, speeds, given, controls).packed(system)])


@lru_cache(maxsize=16)
def _labels(*names: str) -> pd.Index:
    """An index of text takes pandas as long to make as a tenth of a short simulation."""
    return pd.Index(names)


def _table(model: Model, system: System, times: Array, states: Array, controls: Array) -> pd.DataFrame:
    n, driven = len(model.coordinates), system.arrays.prescribed >= 0
    q, qd = states[:, :n].copy(), states[:, n : 2 * n].copy()
    q[:, driven], qd[:, driven] = model.dynamics.prescribed_motion(times)[:2, :, driven]
    values, speeds = kinematics.coordinates_along(model.mechanism, q, qd)
    columns = {
        f"{name}/{part}": jet[:, i]
        for i, name in enumerate(model.all_coordinates)
        for part, jet in (("value", values), ("speed", speeds))
    }
    columns |= dict(zip(system.state_names[2 * n :], states[:, 2 * n :].T))
    if system.laws.acting:
        tensions = system.evaluate(times, np.hstack([q, qd, states[:, 2 * n :]]), controls, in_sequence=True).tensions
        columns |= {f"{model.muscles[k]}/tension": tensions[:, k] for k in system.laws.acting}
    return pd.DataFrame(np.array(list(columns.values())).T, pd.Index(times, name="time"), _labels(*columns).copy())


def simulate(
    model: Model,
    duration: float,
    *,
    q: ArrayLike | Mapping[str, float] | None = None,
    qd: ArrayLike | Mapping[str, float] | None = None,
    activations: ArrayLike | Mapping[str, float] | None = None,
    states: Mapping[str, float] | None = None,
    controls: Any = None,
    forces: Sequence[str] | None = None,
    start: float = 0.0,
    interval: float = 0.01,
    method: str = "compiled",
    rtol: float = 1e-7,
    atol: float = 1e-9,
    budget: float = inf,
) -> pd.DataFrame:
    """Integrate for `duration` seconds, and return a row every `interval`, indexed by time.

    The columns are "<coordinate>/value" and "/speed", each muscle's states, and "<muscle>/tension".
    `q`, `qd` and `activations` default to the model's; `states` overrides any state by its column's name.
    Speeds are the rates of the values, in ball-type joints too. Fibres start in equilibrium with their tendons.
    `controls` is a number, a row, a mapping, a table, a file, or a function of the time (and the state); the default
    is zero. `forces` names those that act, by default all. `method` is "compiled" or one of SciPy's, of which
    "Radau", "BDF" and "LSODA" are for stiff models. `budget` limits the seconds of computing.
    """
    if not (all(isfinite(x) and x > 0 for x in (duration, interval, rtol, atol)) and isfinite(start)):
        raise InputError("the duration, the interval and the tolerances must be positive numbers")
    if duration / interval > MOST_ROWS:
        raise InputError(f"that is over {MOST_ROWS:,} rows; choose a longer interval")
    if forces is None and (off := [item.name for item in model.unsupported if item.blocks in ("force", "path")]):
        warnings.warn(
            f"not supported, and switched off in this simulation: {', '.join(off)}", ModelWarning, stacklevel=2
        )
    if ajar := [item.name for item in model.unsupported if item.blocks == "constraint"]:
        warnings.warn(f"these loops are left open in this simulation: {', '.join(ajar)}", ModelWarning, stacklevel=2)
    system = model.system if forces is None else model.system_with(forces)
    drive = _as_controls(controls, system.control_names)
    times = start + np.append(interval * np.arange(max(ceil(duration / interval - 1e-9), 1)), duration)
    at: Controls = (lambda t, _: drive(t)) if isinstance(drive, ControlTable) else drive
    first = drive(start) if isinstance(drive, ControlTable) else np.zeros(len(system.control_names))
    state = initial_state(model, system, q, qd, activations, first, start)
    if not isinstance(drive, ControlTable):  # A function of the state needed that first guess of it.
        state = initial_state(model, system, q, qd, activations, drive(start, state), start)
    state = _vector(states, system.state_names, state, "state")
    trajectory = integrate(system, state, times, drive, method, rtol, atol, budget)
    return _table(model, system, times, trajectory, np.array([at(t, x) for t, x in zip(times, trajectory)]))
