"""Fitting polynomials to path lengths, for OpenSim's FunctionBasedPath."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from osimbridge.description.functions import MultivariatePolynomial
from osimbridge.errors import InputError, warn
from osimbridge.export.osim_edits import PathFunctions, write_path_set
from osimbridge.model import Model
from osimbridge.studies.path_orders import HIGHEST_ORDER, fit_lowest_order
from osimbridge.studies.path_polynomials import LEAST_SOUND, PathSamples, evaluate, sample_path
from osimbridge.studies.path_source import within_reach
from osimbridge.studies.sampling import chosen_muscles, even_rows, random_poses, random_poses_near
from osimbridge.tools.arrays import Array
from osimbridge.tools.display import Summarised, Summary, counted
from osimbridge.tools.files import PathLike
from osimbridge.tools.monomials import exponents

SMALLEST_ARM = 1e-4
"""A path is a function of the coordinates about which its moment arm reaches this, in metres."""
TOLERANCE_OVER_RANGES, TOLERANCE_NEAR_MOTION = 5e-4, 1e-4
"""The defaults, in metres. Over whole ranges, few wrapped paths could meet the second."""
MOTION_WEIGHT = 1.5
"""A motion's own frames together count for so many times all the poses near them."""
FEWEST_SOUND = 10

_SELDOM_SOUND = (
    "these paths are sound at too few poses, and cannot be fitted: {}. "
    "`osimbridge audit` shows where a path is degenerate or its wrapping breaks down."
)
_LEFT_OUT = f"A coordinate is left out if its moment arm stays below {1000 * SMALLEST_ARM:g} mm: raise the tolerance."


@dataclass(frozen=True)
class FittedPath:
    """The errors, in metres, are on sound poses that were not fitted. Those of moment arms are about `coordinates`.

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
    worst_rms: float = 0.0
    """The largest RMS error of the length or of any one moment arm. This is what the tolerance applies to, since
    `moment_arm_rms` pools the coordinates, and so hides a bad one among good ones."""
    worst_coordinate: str = ""
    """The coordinate of that moment arm, or "" for the length."""
    unsound_poses: int = 0
    """At so many of `PathFit.poses` the path is not sound."""

    @property
    def _errors(self) -> tuple[float, ...]:
        return self.length_rms, self.length_max, self.moment_arm_rms, self.moment_arm_max, self.worst_rms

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
    tolerance: float = np.inf
    poses: int = 0
    """How many there were in all, to fit and to test."""

    @property
    def missed(self) -> tuple[FittedPath, ...]:
        """The paths whose `worst_rms` is beyond the tolerance."""
        return tuple(path for path in self.paths if not path.worst_rms <= self.tolerance)

    @property
    def _headline(self) -> str:
        return (
            f"Errors in mm where a path is sound, on {counted(len(self.test_poses), 'pose')} that were not fitted. "
            f"Unsound poses are counted among all {self.poses}:"
        )

    def _summary(self) -> Summary:
        rows = []
        for path in self.paths:
            figures = [*(f"{1000 * error:.3f}" for error in path._errors), str(path.unsound_poses)]
            rows.append((path.muscle, str(path.length.order), *figures, " ".join(path.coordinates)))
        header = ("muscle", "order", "length RMS", "max", "arm RMS", "max", "worst RMS", "unsound", "coordinates")
        return Summary(self._headline, rows, header)

    def __str__(self) -> str:
        width = max(len(name) for name in ("muscle", *(path.muscle for path in self.paths)))
        lines = [
            self._headline,
            f"{'muscle':{width}}  order  length RMS       max   arm RMS       max worst RMS  unsound  coordinates",
        ]
        for path in self.paths:
            figures = "".join(f"{1000 * error:10.3f}" for error in path._errors) + f"{path.unsound_poses:9}"
            lines.append(f"{path.muscle:{width}}  {path.length.order:5}  {figures}  {' '.join(path.coordinates)}")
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


def _miss_text(path: FittedPath, tolerance: float) -> str:
    quantity = f"moment arm about {path.worst_coordinate}" if path.worst_coordinate else "length"
    if len(path.coordinates) > 1 and path.moment_arm_rms > tolerance:
        quantity += f"; {1000 * path.moment_arm_rms:.3g} mm over all its moment arms"
    return f"{path.muscle} {1000 * path.worst_rms:.4g} mm ({quantity})"


def _shortfalls(fit: PathFit, remedies: dict[str, str], unsupported: Sequence[str], unsound: str) -> Iterator[str]:
    if unsound:
        yield unsound
    if unsupported:
        yield f"these paths are not supported, and are left out of the fit: {', '.join(unsupported)}"
    elif not fit.paths:
        yield "the model has no path, so nothing was fitted"
    if fit.missed:
        lines = [
            f"the tolerance of {1000 * fit.tolerance:g} mm RMS is missed by {len(fit.missed)} of "
            f"{counted(len(fit.paths), 'path')}, on poses that were not fitted:"
        ]
        for remedy in dict.fromkeys(remedies[path.muscle] for path in fit.missed):
            misses = [_miss_text(path, fit.tolerance) for path in fit.missed if remedies[path.muscle] == remedy]
            lines.append(f"  {', '.join(misses)}. {remedy}")
        yield "\n".join([*lines, "  No polynomial follows a jump: `osimbridge audit` shows whether a path has one."])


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


def _fit_one(
    model: Model, muscle: str, q: Array, samples: PathSamples, weights: Array, tolerance: float, most_order: int
) -> tuple[FittedPath, str]:
    """Poses without weight are the test. Also returns what to do if the fit is poor."""
    reach = np.abs(samples.values[1:]).max(axis=1)
    crossed = {name for name, arm in zip(model.coordinates, reach) if arm >= SMALLEST_ARM}
    crossed = crossed or {model.coordinates[reach.argmax()]}
    in_balls = _ball_angles_used(model, muscle, crossed)
    used = [i for i, name in enumerate(model.coordinates) if name in crossed | in_balls]
    rows, fitted, tested = [0, *(1 + i for i in used)], weights > 0, (weights == 0) & samples.sound
    x, values = q[:, used], samples.values.copy()
    moments = _about_speeds(model, q, values[1:].T, used) if in_balls else None
    length, arms, remedy = fit_lowest_order(
        x[fitted],
        values[rows][:, fitted],
        (weights * samples.usable[rows])[:, fitted],
        None if moments is None else moments[:, fitted],
        np.where(model.angles[used], 1.0, values[0, samples.sound].mean()),
        tolerance,
        most_order,
    )
    found = evaluate(length, x[tested])
    if moments is not None:
        values[rows[1:]], found[1:] = moments, [evaluate(arm, x[tested])[0] for arm in arms]
    errors = values[:, tested]  # The polynomial has no moment arm about a coordinate that it lacks.
    errors[rows] -= found
    each = np.sqrt(np.mean(errors**2, axis=1))
    path = FittedPath(
        muscle,
        tuple(model.coordinates[i] for i in used),
        length,
        float(each[0]),
        float(np.abs(errors[0]).max()),
        float(np.sqrt(np.mean(each[rows[1:]] ** 2))),
        float(np.abs(errors[rows[1:]]).max()),
        arms,
        float(each.max()),
        ("", *model.coordinates)[each.argmax()],
        int((~samples.sound).sum()),
    )
    return path, remedy if each.argmax() in rows else _LEFT_OUT


def _weighted_poses(model: Model, around: Array | None, samples: int, seed: int) -> tuple[Array, Array]:
    """The poses, and the weight of each in the fit. Those of the test have none."""
    count, rng = samples + samples // 4, np.random.default_rng(seed)
    if around is None:
        q, frames = random_poses(model, model.default_pose, count, rng), np.zeros((0, len(model.coordinates)))
    else:
        q, frames = random_poses_near(model, around, count, rng), around[even_rows(len(around), samples // 8)]
    frames, split = frames[within_reach(model, frames)], len(q) * 4 // 5
    weights = np.repeat([MOTION_WEIGHT * split / max(len(frames), 1), 1.0, 0.0], [len(frames), split, len(q) - split])
    return np.vstack([frames, q]), weights


def fit_paths(
    model: Model,
    muscles: Sequence[str] = (),
    *,
    around: Array | None = None,
    samples: int = 2000,
    tolerance: float | None = None,
    most_order: int = 7,
    seed: int = 0,
) -> PathFit:
    """Fit each path's length and moment arms together, at the lowest order whose RMS error is within `tolerance`.

    Poses are uniform over the ranges or, with `around` as (poses, n), are those poses and others within 10 degrees of
    them. The tolerance is by default 0.5 mm, or 0.1 mm with `around`. A further quarter as many poses are kept for the
    test. Only what is sound is fitted and tested. A `ModelWarning` names the paths that miss the tolerance, which are
    `PathFit.missed`, and the paths that are left out because they are not supported or are seldom sound.
    """
    if tolerance is None:
        tolerance = TOLERANCE_OVER_RANGES if around is None else TOLERANCE_NEAR_MOTION
    if samples < 20 or not 1 <= most_order <= HIGHEST_ORDER or not tolerance > 0 or seed < 0:
        raise InputError("a fit needs 20 samples or more, an order of 1 to 12 and a positive tolerance")
    if not model.coordinates:
        raise InputError("the model has no coordinate for a path to be a function of")
    q, weights = _weighted_poses(model, around, samples, seed)
    fitted, remedies, unsupported, seldom_sound = [], {}, [], []
    for k in chosen_muscles(model, tuple(muscles)):
        muscle = model.muscles[k]
        if not model.description.path_forces[k].path:
            unsupported.append(muscle)
            continue
        found = sample_path(model, k, q)
        sound = found.sound
        if sound[weights > 0].sum() < max(LEAST_SOUND * len(q), FEWEST_SOUND) or not sound[weights == 0].any():
            seldom_sound.append(f"{muscle} ({sound.sum()} of {len(q)})")
            continue
        path, remedies[muscle] = _fit_one(model, muscle, q, found, weights, tolerance, most_order)
        fitted.append(path)
    unsound = _SELDOM_SOUND.format(", ".join(seldom_sound)) if seldom_sound else ""
    if unsound and not fitted:
        raise InputError(unsound)
    fit = PathFit(model, tuple(fitted), q[weights == 0], tolerance, len(q))
    for message in _shortfalls(fit, remedies, unsupported, unsound):
        warn(message)
    return fit
