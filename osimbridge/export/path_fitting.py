"""Fitting polynomials to path lengths, for OpenSim's FunctionBasedPath."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb

import numpy as np

from osimbridge.description.functions import MultivariatePolynomial
from osimbridge.errors import InputError
from osimbridge.export.osim_edits import PathFunctions, write_path_set
from osimbridge.model import Model
from osimbridge.studies.sampling import chosen_muscles, random_poses, within_reach
from osimbridge.tools.arrays import Array
from osimbridge.tools.display import Summarised, Summary, counted
from osimbridge.tools.files import PathLike
from osimbridge.tools.monomials import exponents

SMALLEST_ARM = 1e-4
"""A path is a function of the coordinates about which its moment arm reaches this, in metres."""
MOST_COEFFICIENTS = 800
MOST_SPEED_COEFFICIENTS = 50_000
MOTION_MARGIN = np.radians(10)


@dataclass(frozen=True)
class FittedPath:
    """The errors, in metres, are on poses that were not fitted. Those of moment arms are about `coordinates`.

    OpenSim applies a moment arm about a ball-type joint's angle as a moment about an axis of the parent frame, which
    is no derivative of the length. A path over such a joint therefore has `moment_arms` of its own, in that sense.
    """

    muscle: str
    coordinates: tuple[str, ...]
    length: MultivariatePolynomial
    length_rms: float
    length_max: float
    moment_arm_rms: float
    moment_arm_max: float
    moment_arms: tuple[MultivariatePolynomial, ...] = ()

    @property
    def speed(self) -> MultivariatePolynomial | None:
        """With `moment_arms`, the lengthening speed -R(q) u, as a polynomial in the values and then the speeds."""
        if not self.moment_arms:
            return None
        n, order = len(self.coordinates), self.moment_arms[0].order
        terms = {}
        for i, arm in enumerate(self.moment_arms):
            of_speeds = tuple(int(j == i) for j in range(n))
            for of_values, coefficient in zip(exponents(n, order), arm.coefficients):
                terms[*of_values, *of_speeds] = -coefficient
        coefficients = tuple(terms.get(tuple(powers), 0.0) for powers in exponents(2 * n, order + 1))
        return MultivariatePolynomial(coefficients, 2 * n, order + 1)


@dataclass(frozen=True, repr=False)
class PathFit(Summarised):
    model: Model
    paths: tuple[FittedPath, ...]
    test_poses: Array
    """(poses, n): where the errors were measured."""

    def _summary(self) -> Summary:
        rows = []
        for path in self.paths:
            errors = (path.length_rms, path.length_max, path.moment_arm_rms, path.moment_arm_max)
            millimetres = [f"{1000 * error:.3f}" for error in errors]
            rows.append((path.muscle, str(path.length.order), *millimetres, " ".join(path.coordinates)))
        headline = f"Errors in mm on {counted(len(self.test_poses), 'pose')} that were not fitted:"
        return Summary(headline, rows, ("muscle", "order", "length RMS", "max", "arm RMS", "max", "coordinates"))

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
        entries = [
            PathFunctions(
                forces[p.muscle], [coordinates[name] for name in p.coordinates], p.length, p.moment_arms, p.speed
            )
            for p in self.paths
        ]
        write_path_set(entries, output, description.source.files)


def _design(q: Array, order: int) -> Array:
    """(1 + coordinates, poses, monomials): the monomials, and minus their derivative by each coordinate."""
    powers = np.array(list(exponents(q.shape[1], order)))
    table, axes = q.T[:, :, None] ** np.arange(order + 1), range(q.shape[1])
    factors = [table[i][:, powers[:, i]] for i in axes]
    slopes = [-powers[:, i] * table[i][:, np.maximum(powers[:, i] - 1, 0)] for i in axes]
    return np.array([np.prod([slopes[j] if j == i else factors[j] for j in axes], axis=0) for i in (-1, *axes)])


def _least_squares(matrix: Array, target: Array) -> Array:
    """(targets, monomials), for a `target` of (targets, rows)."""
    scale = np.maximum(np.linalg.norm(matrix, axis=0), 1e-300)
    coefficients: Array = np.linalg.lstsq(matrix / scale, target.T, rcond=1e-12)[0].T / scale
    return coefficients


def _fit_one(
    name: str,
    names: tuple[str, ...],
    q: Array,
    values: Array,
    moments: Array | None,
    split: int,
    tolerance: float,
    most_order: int,
) -> FittedPath:
    """`values` is (1 + coordinates, poses), and `moments`, for a path over a ball-type joint, (coordinates, poses).

    The order is chosen on the first `split` poses, and tested on the rest.
    """
    n, arms = len(names), np.zeros((0, 0))
    for order in range(min(2, most_order), most_order + 1):
        design = _design(q, order)
        length = _least_squares(design[:, :split].reshape(-1, design.shape[2]), values[:, :split].reshape(1, -1))[0]
        errors = design @ length - values
        next_too_large = comb(n + order + 1, n) > min(MOST_COEFFICIENTS, split // 2)
        if moments is not None:
            arms = _least_squares(design[0, :split], moments[:, :split])
            errors[1:] = arms @ design[0].T - moments
            next_too_large |= comb(2 * n + order + 2, 2 * n) > MOST_SPEED_COEFFICIENTS
        if next_too_large or np.sqrt((errors[:, :split] ** 2).mean(axis=1)).max() <= tolerance:
            break
    length_errors, arm_errors = np.abs(errors[0, split:]), np.abs(errors[1:, split:])
    return FittedPath(
        name,
        names,
        MultivariatePolynomial(tuple(length.tolist()), n, order),
        float(np.sqrt(np.mean(length_errors**2))),
        float(length_errors.max()),
        float(np.sqrt(np.mean(arm_errors**2))),
        float(arm_errors.max()),
        tuple(MultivariatePolynomial(tuple(arm.tolist()), n, order) for arm in arms),
    )


def _ball_angles_used(model: Model, muscle: str, names: set[str]) -> set[str]:
    """All three angles of each ball-type joint that has one among `names`."""
    used: set[str] = set()
    for angles in model.structure.ball_joint_angles:
        if names.isdisjoint(angles):
            continue
        if following := [name for name in angles if name not in model.coordinates]:
            raise InputError(
                f"the path of {muscle} cannot be fitted: it crosses a ball-type joint in which a constraint drives "
                f"{', '.join(following)}, and OpenSim would apply other forces; leave it out with --muscles"
            )
        used.update(angles)
    return used


def _about_speeds(model: Model, q: Array, arms: Array, used: list[int]) -> Array:
    """(used, poses): from (poses, n) forces on the coordinates, those of equal power on OpenSim's speeds."""
    values = model.joint_values(q)
    places = [model.all_coordinates.index(name) for name in model.coordinates]
    moments = []
    for i in used:
        unit_speed = np.zeros(values.shape)
        unit_speed[:, places[i]] = 1.0
        rates = model.structure.rates_from_speeds(values, unit_speed)[:, places]
        moments.append((rates * arms).sum(axis=1))
    return np.array(moments)


def _sample(model: Model, around: Array | None, count: int, rng: np.random.Generator) -> Array:
    if around is None:
        return random_poses(model, model.default_pose, count, rng)
    centres = around[rng.integers(len(around), size=count)]
    q = centres + MOTION_MARGIN * rng.uniform(-1, 1, centres.shape) * model.angles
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
    lengths, arms = model.path_view.measure_acting(q)
    split, fitted = len(q) * 4 // 5, []
    for k in chosen_muscles(model, tuple(muscles)):
        if not model.description.path_forces[k].path:
            continue
        muscle, defined = model.muscles[k], np.isfinite(arms[:, :, k].sum(axis=1))
        if not (defined[:split].any() and defined[split:].any()):
            raise InputError(f"the path of {muscle} is degenerate, and cannot be fitted")
        poses, own_arms = q[defined], arms[defined, :, k]
        reach = np.abs(own_arms).max(axis=0)
        crossed = {name for name, arm in zip(model.coordinates, reach) if arm >= SMALLEST_ARM}
        crossed = crossed or {model.coordinates[reach.argmax()]}
        in_balls = _ball_angles_used(model, muscle, crossed)
        used = [i for i, name in enumerate(model.coordinates) if name in crossed | in_balls]
        names = tuple(model.coordinates[i] for i in used)
        values = np.vstack([lengths[defined, k], own_arms[:, used].T])
        moments = _about_speeds(model, poses, own_arms, used) if in_balls else None
        known = int(defined[:split].sum())
        fitted.append(_fit_one(muscle, names, poses[:, used], values, moments, known, tolerance, most_order))
    return PathFit(model, tuple(fitted), q[split:])
