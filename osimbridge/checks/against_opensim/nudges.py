"""The nudge rule: OpenSim's value is no reference where a tiny change of the pose moves it beyond the tolerance."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from osimbridge.checks.against_opensim.opensim_points import TheirPoints
from osimbridge.model import Model
from osimbridge.reference.messages import PoseAnswer, PoseQuestion
from osimbridge.tools.arrays import Array

NUDGE = 1e-9
"""In radians. A length is nudged by a hundredth of that, and by less for a small path."""
RESTLESS = f"a nudge of {NUDGE:g} rad moves OpenSim's own value by more than the tolerance"

FEW = 1e-3
"""While under this share of the samples fails, it is enough that OpenSim's value moves."""
MOST, MOST_OF_A_SMALL_RUN = 1e-2, 30
"""Up to this share or number, OpenSim must also give our value after one of the nudges. More failures are our fault."""
FIRST_NUDGES, FURTHER_NUDGES = 6, 32

Ask = Callable[[PoseQuestion], PoseAnswer | None]
"""From a question to its answer, or None if a recording does not hold it."""


@dataclass(frozen=True)
class Suspects:
    """Failing samples, as rows of (pose, coordinate, muscle) that are sorted by pose."""

    rows: Array
    ours: Array
    theirs: Array
    limits: Array
    eligible: Array
    """Whether the path wraps."""


class Inquiry:
    """Asks OpenSim again about the suspects: for its points, and for its values at nudged poses."""

    def __init__(self, model: Model, q: Array, suspects: Suspects, smallest_share: float) -> None:
        self._model, self._suspects = model, suspects
        asked, self._place = np.unique(suspects.rows[:, 0], return_inverse=True)
        self._q = q[asked]
        self._size = np.where(model.angles, NUDGE, smallest_share * NUDGE / 100)
        self.causes = [""] * len(suspects.rows)
        """How each suspect's path differs from OpenSim's."""

    def _values(self, ask: Ask, directions: Array) -> Array:
        """(directions, suspects): OpenSim's values, or none if it cannot be asked."""
        model = self._model
        rows = self._suspects.rows
        count = len(self._q)
        nudged = self._q + (directions * self._size)[:, None]
        q = nudged.reshape(len(directions) * count, len(self._size))
        pose = np.concatenate([self._place + n * count for n in range(len(directions))])
        coordinate, muscle = np.tile(rows[:, 1:], (len(directions), 1)).T
        pairs = np.column_stack([pose, coordinate, muscle])
        answer = ask(PoseQuestion(model.joint_values(q), pairs, brief=np.ones(len(q), bool)))
        if answer is None:
            return np.zeros((0, len(rows)))
        if not directions[0].any():
            points = TheirPoints(model, q, answer)
            self.causes = [points.explain(int(b), int(k)) for b, k in zip(self._place, rows[:, 2])]
        values = np.where(coordinate < 0, answer.lengths[pose, muscle], answer.arms)
        return values.reshape(len(directions), len(rows))

    def _excused(self, values: Array, few: bool) -> Array:
        suspects = self._suspects
        moves = (np.abs(values - suspects.theirs) > suspects.limits).any(axis=0)
        gives_ours = (np.abs(values - suspects.ours) <= suspects.limits).any(axis=0)
        excused: Array = suspects.eligible & moves & (few | gives_ours) & np.isfinite(suspects.ours)
        # A moment arm goes with its route. If the length there is excused, OpenSim may also lack the moment arm.
        pose, coordinate, muscle = suspects.rows.T
        route = pose * len(self._model.muscles) + muscle
        on_an_excused_route = np.isin(route, route[excused & (coordinate < 0)])
        return excused | (on_an_excused_route & gives_ours & np.isnan(suspects.theirs))

    def explain(self, ask: Ask) -> None:
        """Find the causes, and excuse nothing."""
        self._values(ask, np.zeros((1, len(self._size))))

    def restless(self, ask: Ask, ask_again: Ask, few: bool) -> Array:
        """Find the causes, and which suspects the rule sets aside."""
        rng = np.random.default_rng(0)
        n = len(self._size)
        signs = rng.choice([-1.0, 1.0], (FIRST_NUDGES // 2, n))
        values = self._values(ask, np.concatenate([np.zeros((1, n)), signs, -signs]))
        if (self._suspects.eligible & ~self._excused(values, few)).any():
            further = self._values(ask_again, rng.uniform(-1, 1, (FURTHER_NUDGES, n)))
            values = np.concatenate([values, further])
        return self._excused(values, few)
