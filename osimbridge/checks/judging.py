"""From errors and their tolerances to the outcome of a stage."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from osimbridge.checks.exclusions import NO_VALUE, Exclusion, depleted, first_cause
from osimbridge.checks.stages import Sample, SetAside, Stage, Status
from osimbridge.tools.arrays import Array

MOST_LOSSES_NAMED = 3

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


def _loss_note(losses: list[str], commonest_cause: str) -> str:
    named = ", ".join(losses[:MOST_LOSSES_NAMED])
    if len(losses) > MOST_LOSSES_NAMED:
        named += f" and {len(losses) - MOST_LOSSES_NAMED} more"
    return f"over a tenth of the samples are set aside for {named}, as {commonest_cause}"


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
        exclusions = list(exclusions)
        if undefined is not None:
            exclusions.append(Exclusion(NO_VALUE, undefined))
        if set_aside is not None:
            exclusions.append(Exclusion("OpenSim's answer is no reference", set_aside))
        with np.errstate(over="ignore"):
            excess = np.nan_to_num(errors / tolerances, nan=np.inf, posinf=1e300)
        causes = first_cause(exclusions, excess > 1)
        aside = causes >= 0
        excess[aside] = -1.0
        failures = _failures(excess, subjects, describe)
        status: Status = "failed" if failures else "passed"
        if losses := _losses(aside, subjects, coordinates, describe):
            status = "failed" if failures else "not checked"
            commonest = exclusions[int(np.bincount(causes[aside]).argmax())]
            loss = _loss_note(losses, commonest.cause)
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
