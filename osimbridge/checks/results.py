"""The plain results of a validation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from osimbridge.arrays import Array
from osimbridge.model import Model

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
    note: str = ""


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
        describe: Callable[[int], Sample],
        note: str = "",
        set_aside: Array | None = None,
        undefined: Array | None = None,
    ) -> Stage:
        """Compare flat `errors` with their tolerances. NaN fails, and so nothing passes by being undefined.

        `subjects` numbers what each error is about, and `describe` gives the sample at an index. `undefined` marks
        what is NaN on both sides: that is no difference, and leaves the stage not checked.
        """
        if not errors.size:
            return self.not_checked(note or "there was nothing to compare")
        aside, void = (np.zeros(errors.size, bool) if mask is None else mask for mask in (set_aside, undefined))
        counted = ~aside & ~void
        excess = np.where(counted, np.nan_to_num(errors / tolerances, nan=np.inf, posinf=1e300), -1.0)
        failing = np.flatnonzero(excess > 1)
        failing = failing[np.argsort(-excess[failing], kind="stable")]
        _, firsts, counts = np.unique(subjects[failing], return_index=True, return_counts=True)
        failures = tuple(
            Sample(**vars(describe(int(failing[first]))) | {"failures": int(count)})
            for first, count in sorted(zip(firsts, counts))
        )
        worst = failures[0] if failures else describe(int(excess.argmax()))
        if void.any():
            first = describe(int(void.argmax()))
            pose = ", ".join(f"{name}={value:.6g}" for name, value in first.pose.items())
            cause = f"{first.subject}: {first.quantity} is NaN in OpenSim, and for us too, at {pose}"
            count = f"{void.sum()} of {errors.size:,} samples have no value, and {len(failing)} of the others differ"
            note = "; ".join(filter(None, (cause, first.cause, count, note)))
        status: Status = "failed" if failures else "not checked" if void.any() else "passed"
        figures = (errors.size, self.unit, float(errors[counted].max(initial=0.0)))
        return Stage(self.key, self.title, self.check, status, *figures, worst, failures, int(aside.sum()), note)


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
    def exit_status(self) -> int:
        return 0 if self.passed else 1 if self.failed else 2

    def stage(self, key: str) -> Stage:
        return {stage.key: stage for stage in self.stages}[key]
