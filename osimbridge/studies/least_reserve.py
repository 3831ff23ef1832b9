"""The reserves that it takes to supply given torques without recruiting muscles through tiny moment arms.

docs/muscle-forces.md states the problem.
"""

import numpy as np

from osimbridge.studies.least_effort import Problem, least_effort
from osimbridge.tools.arrays import Array

HEADROOM = 10.0
"""The cost of one more unit of reserve doubles at this many times the largest torque."""
MOTOR_COST = 0.01
"""Of a reserve's, for an actuator that is no muscle, while it supplies the largest torque."""


def least_reserves(problem: Problem, least_useful: Array, units: Array) -> Array:
    """(poses, coordinates): those that minimise the sum of units |reserve| + least_useful control^2 / 2.

    `least_useful` is, for each muscle, the torque that it must save to be made fully active. Motors follow the muscles.
    `units` turns each coordinate's generalised force into a torque.
    """
    poses, rows, count = problem.arms.shape
    every, muscles = np.arange(poses), len(least_useful)
    gains = np.abs(problem.arms * problem.law(every, np.ones((poses, count)))[:, None]) * units[:, None]
    largest = max(np.abs(problem.torques * units).max(initial=0.0), gains[..., :muscles].max(initial=0.0)) or 1.0
    motors = MOTOR_COST * gains[..., muscles:].max(axis=(0, 1), initial=0.0) ** 2 / largest
    weights = np.concatenate([least_useful, motors])
    # A reserve is two one-way motors. Their controls start from `start`, so that their first unit is not free.
    start, ones = np.sqrt(HEADROOM * largest), np.ones(2 * rows)
    ways = np.hstack([np.diag(1 / units), -np.diag(1 / units)])

    def law(some: Array, controls: Array) -> Array:
        own, reserves = controls[..., :count], controls[..., count:]
        return np.concatenate([problem.law(some, own), start * (reserves - start)], axis=-1)

    with_reserves = Problem(
        arms=np.concatenate([problem.arms, np.broadcast_to(ways, (poses, *ways.shape))], axis=2),
        crosses=np.hstack([problem.crosses, ways != 0]),
        torques=problem.torques,
        law=law,
        lower=np.append(problem.lower, start * ones),
        upper=np.append(problem.upper, np.inf * ones),
        least=np.append(problem.least, -np.inf * ones),
        weights=np.append(np.where(weights > 0, weights, 1.0), ones),
    )
    reserves: Array = start * (least_effort(with_reserves)[:, count:] - start) @ ways.T
    return reserves
