"""Left and right muscles that should mirror each other, and do not."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from osimbridge.checks.audit.findings import Finding
from osimbridge.checks.audit.lines import Largest
from osimbridge.checks.poses import axis_label, display_scale, pose_from_shown, shown_pose, sweep_poses, within_reach
from osimbridge.checks.results import Curve
from osimbridge.checks.settings import Sampling
from osimbridge.model import Model
from osimbridge.tools.arrays import Array

SMALLEST_DIFFERENCE = 5e-4
_SIDE = re.compile(r"(?<![A-Za-z])(r|R)(?![A-Za-z])|right|Right|RIGHT")
_OTHER = {"r": "l", "R": "L", "right": "left", "Right": "Left", "RIGHT": "LEFT"}


def sides(names: Sequence[str]) -> list[tuple[int, int]]:
    """The positions of (right, left) pairs, such as "soleus_r" and "soleus_l"."""
    position, pairs = {name: i for i, name in enumerate(names)}, []
    for i, name in enumerate(names):
        twins = (name[: match.start()] + _OTHER[match[0]] + name[match.end() :] for match in _SIDE.finditer(name))
        pairs += [(i, position[twin]) for twin in twins if twin in position][:1]
    return pairs


class _Mirror:
    def __init__(self, model: Model, step: float) -> None:
        self._model, self._step = model, step
        self.right, self.left = np.array(sides(model.muscles)).T

    def sweep(self, base: Array, i: int, j: int, sign: float) -> tuple[Array, Array, Array]:
        """Both sides moved together: the poses, and the lengths and moment arms of each, as (2, poses, pairs)."""
        q = sweep_poses(self._model, i, base, self._step)
        q[:, j] = sign * q[:, i]
        q = q[within_reach(self._model, q)]
        lengths, arms = self._model.path_view.measure(q)
        return (
            q,
            np.array([lengths[:, self.right], arms[:, i, self.right]]),
            np.array([lengths[:, self.left], sign * arms[:, j, self.left]]),
        )

    def sign(self, base: Array, i: int, j: int) -> float:
        """Whether the left coordinate counts the same way as the right one, or the opposite way."""

        def mismatch(sign: float) -> float:
            _, right, left = self.sweep(base, i, j, sign)
            return float(np.nansum(np.abs(right - left)[1]) / right.shape[1]) if right.size else np.inf

        return min((1.0, -1.0), key=mismatch)


def findings(model: Model, sampling: Sampling) -> Iterator[Finding]:
    """Each pair of coordinates is swept together, from the base pose with its left side made like its right."""
    coordinates = sides(model.coordinates)
    if not coordinates or not sides(model.muscles):
        return
    mirror, base, best = _Mirror(model, sampling.step), pose_from_shown(model, sampling.base), Largest()
    signs = [mirror.sign(base, i, j) for i, j in coordinates]
    spans = model.path_view.spans
    for (i, j), sign in zip(coordinates, signs):
        base[j] = sign * base[i]
    for (i, j), sign in zip(coordinates, signs):
        q, right, left = mirror.sweep(base, i, j, sign)
        gaps = np.nan_to_num(np.abs(right - left))
        moved = spans[i, mirror.right] | ~spans[[i for i, _ in coordinates]][:, mirror.right].any(axis=0)
        for pair in np.flatnonzero(moved & (gaps.max(axis=(0, 1), initial=0.0) >= SMALLEST_DIFFERENCE)):
            which, b = np.unravel_index(gaps[..., pair].argmax(), gaps.shape[:2])
            names = (model.muscles[mirror.right[pair]], model.muscles[mirror.left[pair]])
            size = 1000 * float(gaps[which, b, pair])
            what = f"moment arm about {model.coordinates[i]}" if which else "length"
            x = q[:, i] * display_scale(model)[i]
            curve = Curve(
                axis_label(model, i),
                f"{what} (mm)",
                x,
                dict(zip(names, 1000 * np.array([right, left])[:, which, :, pair])),
                float(x[b]),
            )
            message = (
                f"{names[0]} and {names[1]} do not mirror: the {what} differs by "
                f"{size:.3g} mm at {model.coordinates[i]} = {x[b]:.4g}"
            )
            cause = _likely_point(model, q[b], *names)
            best.put(
                pair,
                size,
                Finding(
                    "asymmetry",
                    "warning",
                    message,
                    cause,
                    size,
                    "mm",
                    names[0],
                    names[1],
                    "",
                    shown_pose(model, q[b]),
                    q[b],
                    curve,
                ),
            )
    yield from best.items()


def _likely_point(model: Model, q: Array, *muscles: str) -> str:
    """The point whose distances to the rest of its path differ most between the sides."""
    if not all(model.path_view.has_points[model.muscles.index(name)] for name in muscles):
        return "their length functions differ"
    right, left = (model.path(q, name) for name in muscles)
    if len(right) != len(left):
        return f"one goes {' > '.join(right.names)}, and the other {' > '.join(left.names)}"
    right_spacing, left_spacing = (np.linalg.norm(side.points[:, None] - side.points, axis=2) for side in (right, left))
    j = int(np.abs(right_spacing - left_spacing).sum(axis=1).argmax())
    return f"the paths differ most at {right.names[j]} and {left.names[j]}"
