"""A system's paths, muscles and other forces at given states, under names."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from osimbridge.engine import muscles
from osimbridge.engine.system import System
from osimbridge.kernels.force_layout import DE_GROOTE
from osimbridge.tools.arrays import Array


class Readings(NamedTuple):
    tensions: Array
    """(poses, m)."""
    strengths: Array
    """(m,): the maximum or optimal force, and 0 for a law that has none."""
    state_names: tuple[str, ...]
    state_rates: Array
    """(poses, muscle states)."""
    natural_rates: Array
    """Per state, the size of a brisk rate: a fibre's greatest speed, and 1 a second for the others."""
    owners: Array
    """Per state, its path."""


def read_paths(system: System, q: Array, qd: Array, muscle_states: Array, controls: Array) -> tuple[Array, Array]:
    """The lengths and the lengthening speeds of the acting paths, each (poses, m)."""
    evaluation = system.evaluate(np.zeros(len(q)), np.column_stack([q, qd, muscle_states]), controls)
    return evaluation.lengths, evaluation.speeds


def read_muscles(system: System, lengths: Array, speeds: Array, muscle_states: Array, controls: Array) -> Readings:
    """What the laws give at these lengths and speeds, each (poses, m)."""
    law, first = system.arrays.laws.laws, 2 * len(system.mechanism.coordinates)
    activation_slot = np.where(law["activation"] >= 0, law["activation"] - first, -1)
    fiber_slot = np.where(law["fiber"] >= 0, law["fiber"] - first, -1)
    response = muscles.respond(
        system.arrays.laws,
        lengths,
        speeds,
        muscles.per_path(controls, law["control"]),
        muscles.per_path(muscle_states, activation_slot),
        muscles.per_path(muscle_states, fiber_slot),
    )
    count = muscle_states.shape[1]
    rates, natural_rates, owners = np.zeros(muscle_states.shape), np.ones(count), np.zeros(count, int)
    for slots, found in ((activation_slot, response.activation_rates), (fiber_slot, response.fiber_rates)):
        paths = np.flatnonzero(slots >= 0)
        rates[:, slots[paths]] = found[:, paths]
        owners[slots[paths]] = paths
    has_fiber_length = (fiber_slot >= 0) & (law["kind"] != DE_GROOTE)
    natural_rates[fiber_slot[has_fiber_length]] = law["speed"][has_fiber_length]
    return Readings(response.tensions, law["force"].copy(), system.state_names[first:], rates, natural_rates, owners)


def forces_without_path(system: System, q: Array, qd: Array, controls: Mapping[str, Array]) -> Array:
    """(poses, n): the generalised forces of a system that has no muscle state. `controls` has a column a name."""
    inputs = np.zeros((len(q), len(system.control_names)))
    for column, name in enumerate(system.control_names):
        inputs[:, column] = controls[name]
    applied = system.evaluate(np.zeros(len(q)), np.column_stack([q, qd]), inputs).applied
    lift = system.mechanism.lift(q)
    return applied if lift is None else np.einsum("byn,by->bn", lift.tangent, applied)
