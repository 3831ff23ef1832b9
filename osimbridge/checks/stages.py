"""The outcome of one stage of a validation."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from osimbridge.tools.display import Summarised, Summary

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


@dataclass(frozen=True, repr=False)
class Stage(Summarised):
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

    @property
    def detail(self) -> str:
        """The stage's figures and its note, or why it was not checked."""
        if self.status == "not checked":
            return self.note
        detail = f"{self.compared:,} compared"
        if self.unit:
            detail += f", largest error {self.largest_error:.2g} {self.unit}"
        if self.set_aside:
            detail += f", {self.set_aside:,} set aside"
        if self.note:
            detail += f"; {self.note}"
        return detail

    def _summary(self) -> Summary:
        rows = [("failed", str(sample)) for sample in self.failures]
        if self.worst and not self.failures:
            rows.append(("worst sample", str(self.worst)))
        rows += [("set aside", f"{item.subject}: {item.count:,}, as {item.cause}") for item in self.aside]
        return Summary(f"{self.title}: {self.status} ({self.detail})", rows)
