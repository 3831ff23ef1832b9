"""A polynomial that stands in for a whole path: fitted where the path is sound, and continued across the rest."""

from dataclasses import dataclass
from math import comb

import numpy as np

from osimbridge.description.functions import MultivariatePolynomial
from osimbridge.errors import InputError
from osimbridge.model import Model
from osimbridge.studies.faults.thresholds import muscle_size
from osimbridge.studies.path_polynomials import LEAST_SOUND, Basis, LeastSquares, all_powers, evaluate, sample_path
from osimbridge.studies.path_source import within_reach
from osimbridge.studies.sampling import ANGLE_MARGIN, even_points, even_rows, own_coordinates, search_ranges
from osimbridge.tools.arrays import Array

RANGE_POSES, TEST_POSES, NEAR_POSES, SWEEP_POSES = 2400, 400, 200, 60
"""For one or two coordinates, fewer poses over the ranges will do."""
OVERSHOOT = 1.04
"""Poses are spread over ranges that are so much wider, and then clipped, so that some lie at the very ends."""
NEAR_DEFAULT = np.radians(25)

# Each set of poses has a weight for its mean squared error of length, and one for that of each moment arm. Where
# OpenSim's moment arms are not -dL/dq no polynomial meets both, and the length gives way far from where it is used.
OVER_RANGES = (0.1, 1.0)
ON_SWEEPS = (0.3, 0.3)
AT_DEFAULT = (3.0, 0.01)
AROUND_DEFAULT = (0.5, 0.1)
ON_MOTION = (10.0, 5.0)
AROUND_MOTION = (1.0, 1.0)

CURVATURE = 4e-4
"""The weight of the regularisation, on the mean squared change of the moment arms a radian."""
MOST_TERMS, HIGHEST_ORDER, MOST_COEFFICIENTS = 1000, 18, 25_000
"""Terms are chosen among so many. A file lists every coefficient up to the order, although most may be zero."""
SPARED, NEGLIGIBLE = 0.04, 2e-4
"""Terms are left out while the cost rises by less than this share, plus the square of this share of the size."""
PROBES, ROUNDS, BOUND_WEIGHT, BEYOND = 3000, 6, 1e-4, 1.04
"""Bounds are tried at so many points, over ranges that are `BEYOND` times as wide. More weight costs accuracy."""
LARGEST_ARM, SHORTEST = 1.25, 0.7
"""The bounds on the continuation, as multiples of the largest sound moment arm and of the least sound length."""
MOST_ERROR = 0.1
"""A range of over a turn, or a translation as long, may cost this share of the moment arms near the default pose."""


@dataclass(frozen=True)
class SmoothPath:
    """The errors, in metres, are on sound poses over the whole ranges that were not fitted.

    Moment arms are pooled. That of a translation, which has no unit, counts times the muscle's size.
    """

    coordinates: tuple[str, ...]
    length: MultivariatePolynomial
    length_rms: float
    length_max: float
    moment_arm_rms: float
    moment_arm_max: float
    usual_moment_arm: float
    """The RMS of the moment arms themselves, at the same poses."""
    sound_share: float


def _checked_coordinates(model: Model, muscle: int, around: Array | None) -> list[int]:
    """The path's own."""
    if not model.path_view.supported[muscle]:
        raise _refusal(model, muscle, "its kind of path is not supported")
    own = own_coordinates(model, muscle)
    if not own:
        raise _refusal(model, muscle, "no coordinate moves it")
    in_balls = {name for angles in model.structure.ball_joint_angles for name in angles}
    if crossed := [model.coordinates[i] for i in own if model.coordinates[i] in in_balls]:
        reason = (
            f"it crosses a ball-type joint ({', '.join(crossed)}), where OpenSim would apply -dL/dq about other axes"
        )
        raise _refusal(model, muscle, reason)
    if around is not None and not (around.shape[1:] == model.default_pose.shape and np.isfinite(around).all()):
        raise InputError(f"a motion must be finite numbers of the shape (poses, {len(model.coordinates)})")
    return own


def _refusal(model: Model, muscle: int, reason: str) -> InputError:
    return InputError(f"the path of {model.muscles[muscle]} cannot be smoothed: {reason}")


def _spread(box: Array, count: int) -> Array:
    """Points in a box of (2, n), of which some lie on its faces."""
    shares = np.clip(0.5 + OVERSHOOT * (even_points(count, box.shape[1]) - 0.5), 0, 1)
    return np.asarray(box[0] + (box[1] - box[0]) * shares)


def _fitted_poses(box: Array, default: Array, radian: Array, motion: Array) -> list[tuple[Array, tuple[float, float]]]:
    """The sets of values of the own coordinates, each with its weights. The first is that over the ranges."""
    n = len(default)
    near = np.clip(default + NEAR_DEFAULT * np.outer([-1, 1], radian), *box)
    sweeps = [np.where(axis, np.linspace(box[0], box[1], SWEEP_POSES), default) for axis in np.eye(n, dtype=bool)]
    sets = [
        (_spread(box, RANGE_POSES * min(n, 3) ** 2 // 9), OVER_RANGES),
        (np.vstack(sweeps), ON_SWEEPS),
        (default[None], AT_DEFAULT),
        (_spread(near, NEAR_POSES), AROUND_DEFAULT),
    ]
    if len(motion):
        frames = motion[np.linspace(0, len(motion) - 1, 2 * NEAR_POSES).round().astype(int)]
        offsets = ANGLE_MARGIN * radian * (2 * even_points(len(frames), n) - 1)
        sets += [(motion[even_rows(len(motion), 2 * NEAR_POSES)], ON_MOTION)]
        sets += [(np.clip(frames + offsets, *box), AROUND_MOTION)]
    return sets


def _candidate_powers(widths: Array) -> Array:
    """The simplest terms. A high power of a narrow range, and a product of many coordinates, matter least."""
    n = len(widths)
    order = max(order for order in range(1, HIGHEST_ORDER + 1) if order == 1 or comb(n + order, n) <= MOST_COEFFICIENTS)
    powers = all_powers(n, order)
    ranks = powers @ np.log(2 + 6 / np.clip(widths, 0.1, np.pi)) + 0.5 * np.count_nonzero(powers, axis=1)
    return np.asarray(powers[np.argsort(ranks, kind="stable")[:MOST_TERMS]])


def _probes(box: Array, radian: Array) -> Array:
    """Points of the box, mostly near its faces and corners, where polynomials swing.

    A third lie a little beyond it, and another third beyond one face by the margin that a motion gets.
    """
    n, half_width = box.shape[1], (box[1] - box[0]) / 2
    offsets = half_width * np.clip(1.2 * np.sin(np.pi * (even_points(PROBES, n) - 0.5)), -1, 1)
    offsets[1::3] *= BEYOND
    across = np.eye(n, dtype=bool)[np.arange(len(offsets[2::3])) % n]
    offsets[2::3] = np.where(across, np.copysign(half_width + ANGLE_MARGIN * radian, offsets[2::3]), offsets[2::3])
    return np.asarray(box.mean(axis=0) + offsets)


def _bounds(shortest: float, largest: Array, radian: Array) -> tuple[Array, Array]:
    """The least and greatest of each value. A path that is very short at the end of a range may go on shortening."""
    least = min(SHORTEST * shortest, shortest - ANGLE_MARGIN * (largest * radian).max())
    return np.append(least, -LARGEST_ARM * largest), np.append(np.inf, LARGEST_ARM * largest)


def _within_bounds(fit: LeastSquares, probes: Array, low: Array, high: Array, weights: Array) -> LeastSquares:
    """A value that is out of its bounds at a probe is drawn to the bound, harder in each round."""
    design = fit.basis.design(probes)
    for turn in range(ROUNDS):
        values = fit.coefficients @ design
        bounded = np.clip(values, low[:, None], high[:, None])
        beyond = values != bounded
        if not (rows := beyond.any(axis=0)).any():
            break
        fit = fit.plus(probes[rows], bounded[:, rows], (2**turn * weights[:, None] * beyond)[:, rows])
    return fit


def smooth_path(model: Model, muscle: int, around: Array | None = None) -> SmoothPath:
    """Fit one path over the whole ranges of its own coordinates, locked ones included. Nothing in it is random.

    The default pose, its neighbourhood and the sweeps through it count for more, and the frames of a motion, given as
    `around` of (poses, n), for far more. Raises an `InputError` that says why, if no such polynomial will do.
    """
    own = _checked_coordinates(model, muscle, around)
    size, default = muscle_size(model, muscle), model.default_pose[own]
    radian, motion = (
        np.where(model.angles[own], 1.0, size),
        np.zeros((0, len(own))) if around is None else around[:, own],
    )
    ends = np.vstack([search_ranges(model, model.default_pose)[own].T, default, motion])
    box, units = np.array([ends.min(axis=0), ends.max(axis=0)]), np.append(1.0, radian)

    sets = _fitted_poses(box, default, radian, motion)
    sets.append((box[0] + (box[1] - box[0]) * np.random.default_rng(0).random((TEST_POSES, len(own))), (0.0, 0.0)))
    part = np.repeat(np.arange(len(sets)), [len(x) for x, _ in sets])
    q = np.tile(model.default_pose, (len(part), 1))
    q[:, own] = np.vstack([x for x, _ in sets])
    reached = within_reach(model, q)
    q, part = q[reached], part[reached]
    samples, rows = sample_path(model, muscle, q), [0, *(1 + i for i in own)]
    x, values, usable, tested = q[:, own], samples.values[rows], samples.usable[rows], part == len(sets) - 1
    share = float(samples.sound[tested].mean()) if tested.any() else 0.0
    if share < LEAST_SOUND or not samples.sound[~tested].any():
        raise _refusal(model, muscle, f"it is sound at only {share:.0%} of the poses over its ranges")

    weights = np.array([weight for _, weight in sets])[part].T / np.bincount(part)[part]
    weights = weights[[0] + [1] * len(own)] * usable * units[:, None] ** 2
    widths = (box[1] - box[0]) / radian
    basis = Basis.over(box, _candidate_powers(widths))
    fit = LeastSquares.of(basis, x[~tested], values[:, ~tested], weights[:, ~tested]).regularised(CURVATURE, radian)
    fit = fit.pruned(SPARED * fit.cost + (NEGLIGIBLE * size) ** 2)
    low, high = _bounds(values[0, samples.sound].min(), np.abs(values[1:]).max(axis=1), radian)
    probes = _probes(box, radian)
    length = _within_bounds(fit, probes, low, high, BOUND_WEIGHT * units**2).polynomial()
    if not evaluate(length, np.clip(probes, *box))[0].min() > 0:
        raise _refusal(model, muscle, "the fitted length does not stay positive over its ranges")

    errors, arms = np.abs(evaluate(length, x) - values) * units[:, None], values[1:] * radian[:, None]
    near = (np.abs(x - default) <= NEAR_DEFAULT * radian).all(axis=1) & samples.sound
    if widths.max() > 2 * np.pi and near.any() and _rms(errors[1:, near]) > MOST_ERROR * _rms(arms[:, near]):
        name = model.coordinates[own[widths.argmax()]]
        raise _refusal(model, muscle, f"the range of {name} is too wide for a polynomial; narrow it in the model")
    errors, usual = errors[:, tested & samples.sound], _rms(arms[:, tested & samples.sound])
    figures = (_rms(errors[0]), float(errors[0].max()), _rms(errors[1:]), float(errors[1:].max()))
    return SmoothPath(tuple(model.coordinates[i] for i in own), length, *figures, usual, share)


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
