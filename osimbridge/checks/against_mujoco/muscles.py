"""The stages on the paths of an MJCF file. Each judges a muscle by its RMS error over the random poses."""

from dataclasses import replace

import numpy as np

from osimbridge.checks.against_mujoco.measure import Measurement, rms
from osimbridge.checks.against_opensim.path_limits import FULL_SIZE
from osimbridge.checks.exclusions import MOST_SET_ASIDE
from osimbridge.checks.poses import RANDOM, display_scale, shown_pose, sweep_poses
from osimbridge.checks.results import Heading, PathSamples, Sample, SetAside, Stage
from osimbridge.checks.settings import Tolerances
from osimbridge.description.paths import FixedPoint, GeometryPath
from osimbridge.model import Model
from osimbridge.tools.arrays import Array

LENGTHS = Heading("lengths", "Lengths, RMS of each muscle", "moment-arms", "m")
ARMS = Heading("independent", "Moment arms, RMS of each muscle", "moment-arms", "m")
ACTIVE = Heading("active_force", "Isometric force at full activation, RMS", "dynamics", "of the maximum")
PASSIVE = Heading("passive_force", "Passive force, RMS", "dynamics", "of the maximum")

NO_VALUE = "the model's path has no value"
NOT_SMOOTH = "the model's own length jumps or bends sharply there"


def plain_paths(model: Model) -> Array:
    """(m,): whether a path is fixed points alone, which MuJoCo can follow exactly."""
    paths = [force.path for force in model.description.path_forces]
    fixed = [isinstance(path, GeometryPath) and all(isinstance(p, FixedPoint) for p in path.points) for path in paths]
    plain = np.array(fixed, bool)
    plain[[wrap.path for wrap in model.path_view.active_wraps()]] = False
    return plain


class MuscleComparison:
    def __init__(self, found: Measurement, tolerances: Tolerances) -> None:
        self._found, self._model, self._tolerances = found, found.model, tolerances
        share = np.minimum(np.nan_to_num(rms(found.lengths, found.has_length) / FULL_SIZE, nan=1.0), 1.0)
        share = np.maximum(share, 1e-6)
        plain, departures = plain_paths(found.model), np.nan_to_num(found.departures)
        self._arm_limits = share * np.where(plain, tolerances.mujoco_plain_path, tolerances.mujoco_moment_arm)
        self._arm_limits += departures
        self._length_limits = share * np.where(plain, tolerances.mujoco_plain_path, tolerances.mujoco_length)
        self._length_limits += np.where(plain, 0.0, departures)  # Over a radian, if the moment arm is favoured.
        self._rough_arms = found.has_arm & ~found.smooth & (np.abs(found.arm_errors) > self._arm_limits)
        rough_poses = (found.crossed & ~found.smooth).any(axis=1)
        self._rough_lengths = found.has_length & rough_poses & (np.abs(found.length_errors) > self._length_limits)

    def _judge(self, heading: Heading, errors: Array, counted: Array, limits: Array, quantity: str) -> Stage:
        """`errors` is (poses, m), or (poses, n, m) for moment arms.

        A muscle's sample has its worst pose.
        """
        model, counted = self._model, np.broadcast_to(counted, errors.shape)
        muscles = np.flatnonzero(counted.any(axis=tuple(range(errors.ndim - 1))))
        sizes = rms(errors, counted)

        def describe(index: int) -> Sample:
            k = muscles[index]
            gaps = np.where(counted[..., k], np.abs(errors[..., k]), -1.0)
            b, *about = np.unravel_index(gaps.argmax(), gaps.shape)
            text = f"{quantity} (worst about {model.coordinates[about[0]]})" if about else quantity
            pose = shown_pose(model, self._found.q[b])
            return Sample(model.muscles[k], float(sizes[k]), float(limits[k]), text, pose)

        return replace(heading.judge(sizes[muscles], limits[muscles], muscles, describe), compared=int(counted.sum()))

    def _with_aside(self, stage: Stage, wanted: Array, causes: dict[str, Array], quantity: str) -> Stage:
        """Count the samples that were left out of `stage`. It is not checked if a muscle lost too many."""
        model, aside = self._model, []
        axes = tuple(range(wanted.ndim - 1))
        for cause, samples in causes.items():
            for k in np.flatnonzero(samples.any(axis=axes)):
                places = np.argwhere(samples[..., k])
                pose = shown_pose(model, self._found.q[places[0, 0]])
                aside.append(SetAside(model.muscles[k], len(places), cause, quantity, pose))
        stage = replace(stage, aside=tuple(aside), set_aside=sum(item.count for item in aside))
        lost = np.logical_or.reduce(list(causes.values())).sum(axis=axes)
        depleted = [model.muscles[k] for k in np.flatnonzero(lost > MOST_SET_ASIDE * wanted.sum(axis=axes))]
        if depleted and stage.status != "failed":
            note = f"over a tenth of the samples are set aside for {', '.join(depleted)}"
            return replace(stage, status="not checked", note=note)
        return stage

    def lengths(self) -> Stage:
        found = self._found
        counted = found.has_length & ~self._rough_lengths
        stage = self._judge(LENGTHS, found.length_errors, counted, self._length_limits, "the length")
        wanted = np.broadcast_to(found.compared, counted.shape)
        causes = {NO_VALUE: wanted & ~found.has_length, NOT_SMOOTH: self._rough_lengths}
        return self._with_aside(stage, wanted, causes, "the length")

    def _stray_arms(self) -> Array:
        """(n, m): where the file has a moment arm about a coordinate that the muscle does not cross."""
        found = self._found
        sizes = np.sqrt(np.mean(found.theirs.moment_arms**2, axis=0))
        stray: Array = found.moved[:, None] & found.compared & ~found.crossed & (sizes > self._arm_limits)
        return stray

    def moment_arms(self) -> Stage:
        found = self._found
        counted = (found.has_arm & ~self._rough_arms) | (self._stray_arms() & np.isfinite(found.arms))
        stage = self._judge(ARMS, found.arm_errors, counted, self._arm_limits, "the moment arm")
        wanted = np.broadcast_to(found.crossed, counted.shape)
        causes = {NO_VALUE: wanted & ~found.has_arm, NOT_SMOOTH: self._rough_arms}
        return self._with_aside(stage, wanted, causes, "a moment arm")

    def _force(self, heading: Heading, theirs: Array, activation: float) -> Stage:
        found = self._found
        ours = found.tensions(found.lengths, activation)
        counted = np.isfinite(ours) & found.acting
        scales = np.fmax(self._model.force_view.laws.strengths, rms(ours, counted))
        scales = np.where(scales > 0, scales, 1.0)
        limits = np.full(len(scales), self._tolerances.mujoco_force)
        return self._judge(heading, (theirs - ours) / scales, counted, limits, "the force")

    def forces(self) -> list[Stage]:
        theirs = self._found.theirs
        return [self._force(ACTIVE, theirs.active, 1.0), self._force(PASSIVE, theirs.passive, 0.0)]

    def samples(self, base: Array, step: float) -> PathSamples:
        """The random poses, after a sweep of each coordinate that shows where the errors are."""
        found, model = self._found, self._model
        swept_coordinates = np.flatnonzero(found.crossed.any(axis=1)).tolist()
        sweeps = [sweep_poses(model, i, base, step) for i in swept_coordinates]
        on_sweeps = np.concatenate([found.q[:0], *sweeps])
        swept = np.repeat([*swept_coordinates, RANDOM], [*map(len, sweeps), len(found.q)])
        is_random = (swept == RANDOM)[:, None]
        lengths, arms = model.path_view.measure(on_sweeps)
        theirs = found.runner.read(on_sweeps)

        def table(arms: tuple[Array, Array], lengths: tuple[Array, Array]) -> Array:
            """(poses, n + 1, m), with the length last."""
            return np.concatenate([np.concatenate(arms), np.concatenate(lengths)[:, None]], axis=1)

        about = is_random | (swept[:, None] == np.arange(len(model.coordinates)))
        has_arm = about[:, :, None] & (found.crossed | self._stray_arms())
        has_length = has_arm.any(axis=1) | (is_random & found.compared)
        rows = np.nonzero(np.concatenate([has_arm, has_length[:, None]], axis=1))
        pose, coordinate, muscle = rows
        is_length = coordinate == len(model.coordinates)
        ours = table((arms, found.arms), (lengths, found.lengths))[rows]
        rough = table(
            (np.zeros(arms.shape, bool), self._rough_arms), (np.zeros(lengths.shape, bool), self._rough_lengths)
        )[rows]
        unknown = np.full(len(ours), np.nan)
        return PathSamples(
            q=np.concatenate([on_sweeps, found.q]) * display_scale(model),
            swept=swept,
            pose=pose,
            coordinate=np.where(is_length, -1, coordinate),
            muscle=muscle,
            ours=ours,
            theirs=table((theirs.moment_arms, found.theirs.moment_arms), (theirs.lengths, found.theirs.lengths))[rows],
            formula=unknown,
            virtual_work=unknown,
            tolerance=np.where(is_length, self._length_limits[muscle], self._arm_limits[muscle]),
            set_aside=rough | ~np.isfinite(ours),
        )
