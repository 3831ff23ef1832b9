"""Fitting polynomials to path lengths, for OpenSim's FunctionBasedPath."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb

import numpy as np

from osimbridge.arrays import Array
from osimbridge.checks.poses import chosen_muscles, random_poses, within_reach
from osimbridge.description.functions import MultivariatePolynomial
from osimbridge.errors import InputError
from osimbridge.files import PathLike
from osimbridge.formalism.variables import exponents
from osimbridge.importer.writing import write_path_set
from osimbridge.model import Model

SMALLEST_ARM = 1e-4
"""A path is a function of the coordinates about which its moment arm reaches this, in metres."""
MOST_COEFFICIENTS = 800
MOTION_MARGIN = np.radians(10)


@dataclass(frozen=True)
class FittedPath:
    """The errors, in metres, are on poses that were not fitted. Those of moment arms are about `coordinates`."""

    muscle: str
    coordinates: tuple[str, ...]
    length: MultivariatePolynomial
    length_rms: float
    length_max: float
    moment_arm_rms: float
    moment_arm_max: float


@dataclass(frozen=True)
class PathFit:
    model: Model
    paths: tuple[FittedPath, ...]
    test_poses: Array
    """(poses, n): where the errors were measured."""

    def __str__(self) -> str:
        width = max(len(name) for name in ("muscle", *(path.muscle for path in self.paths)))
        lines = [
            f"Errors in mm on {len(self.test_poses)} poses that were not fitted:",
            f"{'muscle':{width}}  order  length RMS       max   arm RMS       max  coordinates",
        ]
        for path in self.paths:
            errors = "".join(
                f"{1000 * e:10.3f}"
                for e in (path.length_rms, path.length_max, path.moment_arm_rms, path.moment_arm_max)
            )
            lines.append(f"{path.muscle:{width}}  {path.length.order:5}  {errors}  {' '.join(path.coordinates)}")
        return "\n".join(lines)

    def save(self, output: PathLike) -> None:
        """Write a set that OpenSim's ModOpReplacePathsWithFunctionBasedPaths reads."""
        description = self.model.description
        forces = {force.name: force.address or f"/forceset/{force.name}" for force in description.path_forces}
        coordinates = {c.name: c.address for c in description.coordinates}
        if not all(coordinates[name] for path in self.paths for name in path.coordinates):
            raise InputError("only a model that came from OpenSim has the component paths that such a set needs")
        entries = [(forces[p.muscle], [coordinates[name] for name in p.coordinates], p.length) for p in self.paths]
        write_path_set(entries, output, description.source.files)


def _design(q: Array, order: int) -> Array:
    """(1 + coordinates, poses, monomials): the monomials, and minus their derivative by each coordinate."""
    powers = np.array(list(exponents(q.shape[1], order)))
    table, axes = q.T[:, :, None] ** np.arange(order + 1), range(q.shape[1])
    factors = [table[i][:, powers[:, i]] for i in axes]
    slopes = [-powers[:, i] * table[i][:, np.maximum(powers[:, i] - 1, 0)] for i in axes]
    return np.array([np.prod([slopes[j] if j == i else factors[j] for j in axes], axis=0) for i in (-1, *axes)])


def _fit_one(
    name: str, names: tuple[str, ...], q: Array, values: Array, split: int, tolerance: float, most_order: int
) -> FittedPath:
    """`values` is (1 + coordinates, poses). The order is chosen on the first `split` poses, and tested on the rest."""
    for order in range(min(2, most_order), most_order + 1):
        design = _design(q, order)
        matrix, target = design[:, :split].reshape(-1, design.shape[2]), values[:, :split].ravel()
        scale = np.maximum(np.linalg.norm(matrix, axis=0), 1e-300)
        coefficients = np.linalg.lstsq(matrix / scale, target, rcond=1e-12)[0] / scale
        errors = design @ coefficients - values
        close = np.sqrt((errors[:, :split] ** 2).mean(axis=1)).max() <= tolerance
        if close or comb(len(names) + order + 1, order + 1) > min(MOST_COEFFICIENTS, split // 2):
            break
    figures = [
        float(f)
        for part in (errors[0, split:], errors[1:, split:])
        for f in (np.sqrt((part**2).mean()), np.abs(part).max())
    ]
    return FittedPath(name, names, MultivariatePolynomial(tuple(coefficients.tolist()), len(names), order), *figures)


def _sample(model: Model, around: Array | None, count: int, rng: np.random.Generator) -> Array:
    if around is None:
        return random_poses(model, model.default_pose, count, rng)
    q = (
        around[rng.integers(len(around), size=count)]
        + MOTION_MARGIN * rng.uniform(-1, 1, (count, around.shape[1])) * model.mechanism.angles
    )
    result: Array = q[within_reach(model, q)]
    return result


def fit_paths(
    model: Model,
    muscles: Sequence[str] = (),
    *,
    around: Array | None = None,
    samples: int = 2000,
    tolerance: float = 5e-4,
    most_order: int = 7,
    seed: int = 0,
) -> PathFit:
    """Fit each path's length and moment arms together, at the lowest order whose RMS error is within `tolerance`.

    Poses are uniform over the ranges or, with `around` as (poses, n), within 10 degrees of those poses. A further
    quarter as many are kept for the test. A path that is not supported is left out.
    """
    if samples < 20 or not 1 <= most_order <= 12 or not tolerance > 0 or seed < 0:
        raise InputError("a fit needs 20 samples or more, an order of 1 to 12 and a positive tolerance")
    if not model.coordinates:
        raise InputError("the model has no coordinate for a path to be a function of")
    q = _sample(model, around, samples + samples // 4, np.random.default_rng(seed))
    lengths, arms = model.path_engine.measure(np.ascontiguousarray(q), True, acting=True)
    split, fitted = len(q) * 4 // 5, []
    for k in chosen_muscles(model, tuple(muscles)):
        if model.description.path_forces[k].path:
            defined = np.isfinite(arms[:, :, k].sum(axis=1))
            reach = np.abs(arms[defined, :, k]).max(axis=0, initial=0.0)
            used = np.flatnonzero(reach >= SMALLEST_ARM) if reach.max() >= SMALLEST_ARM else [int(reach.argmax())]
            values, names = (
                np.vstack([lengths[:, k], arms[:, used, k].T])[:, defined],
                tuple(model.coordinates[i] for i in used),
            )
            if not (defined[:split].any() and defined[split:].any()):
                raise InputError(f"the path of {model.muscles[k]} is degenerate, and cannot be fitted")
            fitted.append(
                _fit_one(
                    model.muscles[k],
                    names,
                    q[defined][:, used],
                    values,
                    int(defined[:split].sum()),
                    tolerance,
                    most_order,
                )
            )
    return PathFit(model, tuple(fitted), q[split:])
