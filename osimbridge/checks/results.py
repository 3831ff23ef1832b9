"""The plain results of a validation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from osimbridge.checks.exclusions import NO_VALUE, Exclusion, depleted, first_cause
from osimbridge.model import Model
from osimbridge.tools.arrays import Array

Status = Literal["passed", "failed", "not checked"]


@dataclass(frozen=True)
class Sample:
    """The worst comparison of one subject: a body, a coordinate, a muscle. The pose is in degrees and metres."""

    subject: str
    error: float
    tolerance: float
    quantity: str = ""
    pose: dict[str, float] = field(default_factory=dict)
    cause: str = ""
    failures: int = 0
    """How many of the subject's comparisons failed."""

    def __str__(self) -> str:
        if not self.tolerance:
            return f"{self.subject}: {self.cause}"
        size = "is NaN on at least one side" if np.isnan(self.error) else f"is off by {self.error:.3g}"
        text = f"{self.subject}: {self.quantity} {size} (tolerance {self.tolerance:.3g})"
        return f"{text}; {self.cause}" if self.cause else text


@dataclass(frozen=True)
class SetAside:
    """The samples of one subject that are set aside for one cause. The quantity and the pose are the first one's."""

    subject: str
    count: int
    cause: str
    quantity: str
    pose: dict[str, float]


@dataclass(frozen=True)
class Stage:
    key: str
    title: str
    check: str
    status: Status
    compared: int = 0
    unit: str = ""
    largest_error: float = 0.0
    worst: Sample | None = None
    """The comparison that came nearest to its tolerance, or went farthest beyond it."""
    failures: tuple[Sample, ...] = ()
    """One for each subject that failed, the worst first."""
    set_aside: int = 0
    """How many samples were set aside. They are not among those `compared`."""
    note: str = ""
    aside: tuple[SetAside, ...] = ()


Describe = Callable[[int], Sample]
"""From an index among a stage's errors to the sample there."""


def _failures(excess: Array, subjects: Array, describe: Describe) -> tuple[Sample, ...]:
    """The worst sample of each subject that is beyond its tolerance, the worst subject first."""
    failing = np.flatnonzero(excess > 1)
    failing = failing[np.argsort(-excess[failing], kind="stable")]
    _, firsts, counts = np.unique(subjects[failing], return_index=True, return_counts=True)
    ranked = sorted(zip(firsts, counts))
    return tuple(replace(describe(int(failing[first])), failures=int(count)) for first, count in ranked)


def _set_aside(
    exclusions: Sequence[Exclusion], causes: Array, subjects: Array, describe: Describe
) -> tuple[SetAside, ...]:
    found = []
    for place, exclusion in enumerate(exclusions):
        indices = np.flatnonzero(causes == place)
        _, firsts, counts = np.unique(subjects[indices], return_index=True, return_counts=True)
        for first, count in zip(firsts, counts):
            sample = describe(int(indices[first]))
            cause = f"{exclusion.cause}: {sample.cause}" if sample.cause else exclusion.cause
            found.append(SetAside(sample.subject, int(count), cause, sample.quantity, sample.pose))
    return tuple(found)


def _losses(aside: Array, subjects: Array, coordinates: Array | None, describe: Describe) -> list[str]:
    """A phrase for each subject, and each coordinate, that has too few samples left."""
    losses = [f"{describe(first).subject} ({lost} of {total})" for first, lost, total in depleted(subjects, aside)]
    if coordinates is not None:
        about_one = aside & (coordinates >= 0)
        for first, lost, total in depleted(coordinates, about_one):
            losses.append(f"{describe(first).quantity} ({lost} of {total})")
    return losses


@dataclass(frozen=True)
class Heading:
    """A stage before it has been run."""

    key: str
    title: str
    check: str
    unit: str = ""

    def not_checked(self, cause: str) -> Stage:
        return Stage(self.key, self.title, self.check, "not checked", note=cause)

    def listing(self, compared: int, problems: Sequence[tuple[str, str]]) -> Stage:
        """The stage for a check that has no numbers: it fails if there are (subject, cause) problems."""
        failures = tuple(Sample(subject, 0.0, 0.0, cause=cause, failures=1) for subject, cause in problems)
        return Stage(self.key, self.title, self.check, "failed" if failures else "passed", compared, failures=failures)

    def judge(
        self,
        errors: Array,
        tolerances: Array | float,
        subjects: Array,
        describe: Describe,
        note: str = "",
        set_aside: Array | None = None,
        undefined: Array | None = None,
        *,
        exclusions: Sequence[Exclusion] = (),
        coordinates: Array | None = None,
    ) -> Stage:
        """Compare flat `errors` with their tolerances. NaN fails, unless one of the `exclusions` sets it aside.

        `subjects` numbers the muscle, body or coordinate of each error. `coordinates` may also number what a moment
        arm is about, with -1 for none. If one of either loses over a tenth of its samples, the stage is not checked.
        The masks `set_aside` and `undefined` are short for exclusions.
        """
        if not errors.size:
            return self.not_checked(note or "there was nothing to compare")
        masks = {NO_VALUE: undefined, "OpenSim's answer is no reference": set_aside}
        exclusions = [*exclusions, *(Exclusion(cause, mask) for cause, mask in masks.items() if mask is not None)]
        with np.errstate(over="ignore"):
            excess = np.nan_to_num(errors / tolerances, nan=np.inf, posinf=1e300)
        causes = first_cause(exclusions, excess > 1)
        aside = causes >= 0
        excess[aside] = -1.0
        failures = _failures(excess, subjects, describe)
        status: Status = "failed" if failures else "passed"
        if losses := _losses(aside, subjects, coordinates, describe):
            status = "failed" if failures else "not checked"
            commonest = exclusions[int(np.bincount(causes[aside]).argmax())].cause
            named = ", ".join(losses[:3]) + (f" and {len(losses) - 3} more" if len(losses) > 3 else "")
            loss = f"over a tenth of the samples are set aside for {named}, as {commonest}"
            note = f"{loss}; {note}" if note else loss
        worst = None
        if not aside.all():
            worst = failures[0] if failures else describe(int(excess.argmax()))
        return Stage(
            self.key,
            self.title,
            self.check,
            status,
            compared=int((~aside).sum()),
            unit=self.unit,
            largest_error=float(errors[~aside].max(initial=0.0)),
            worst=worst,
            failures=failures,
            set_aside=int(aside.sum()),
            note=note,
            aside=_set_aside(exclusions, causes, subjects, describe),
        )


@dataclass(frozen=True)
class PathSamples:
    """Every length and moment arm that was compared, a row each. A `coordinate` of -1 marks a length."""

    q: Array
    """(poses, n), in degrees and metres."""
    swept: Array
    pose: Array
    coordinate: Array
    muscle: Array
    ours: Array
    theirs: Array
    formula: Array
    """Our formula on OpenSim's points, or NaN where those were not read."""
    virtual_work: Array
    tolerance: Array
    set_aside: Array


@dataclass(frozen=True)
class Spread:
    """The independent errors, in metres, of the paths that wrap one way."""

    shape: str
    muscles: int
    samples: int
    median: float
    percentile_99: float
    maximum: float
    set_aside: int


@dataclass(frozen=True)
class Departure:
    """The largest gap between OpenSim's moment arm and the virtual-work one, for a muscle."""

    muscle: str
    coordinate: str
    size: float
    cause: str
    pose: dict[str, float]


@dataclass(frozen=True)
class Curve:
    """A plot that goes with a finding, which is at x = `mark`."""

    x_label: str
    y_label: str
    x: Array
    series: dict[str, Array]
    mark: float


@dataclass(frozen=True)
class Trajectory:
    """(times, n) in degrees and metres."""

    title: str
    times: Array
    ours: Array
    theirs: Array


@dataclass(frozen=True)
class Validation:
    name: str
    file: str
    reference: str = ""
    """OpenSim's version, and whether its answers came from a recording."""
    stages: tuple[Stage, ...] = ()
    gaps: tuple[str, ...] = ()
    """What was asked for and could not be checked."""
    switched_off: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    coordinates: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    muscles: tuple[str, ...] = ()
    samples: PathSamples | None = None
    spreads: tuple[Spread, ...] = ()
    departures: tuple[Departure, ...] = ()
    trajectories: tuple[Trajectory, ...] = ()
    seconds: float = 0.0
    model: Model | None = field(default=None, repr=False)
    """What was validated, if it could be loaded."""
    inputs: tuple[str, ...] = ()
    """The files that were read."""

    @property
    def failed(self) -> bool:
        return any(stage.status == "failed" for stage in self.stages)

    @property
    def passed(self) -> bool:
        return not self.failed and not self.gaps and any(stage.status == "passed" for stage in self.stages)

    @property
    def set_aside(self) -> int:
        """How many samples, of all stages, had no reference in OpenSim."""
        return sum(stage.set_aside for stage in self.stages)

    @property
    def exit_status(self) -> int:
        return 0 if self.passed else 1 if self.failed else 2

    def stage(self, key: str) -> Stage:
        return {stage.key: stage for stage in self.stages}[key]
