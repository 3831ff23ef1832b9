"""What an audit finds, and the file of findings that have been accepted (docs/formats.md)."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

from osimbridge.checks.results import Curve
from osimbridge.errors import InputError
from osimbridge.model import Model
from osimbridge.tools.arrays import Array
from osimbridge.tools.display import Summarised, Summary, counted
from osimbridge.tools.files import PathLike, read_model_text, refuse_other_format, write_text

FORMAT = "osimbridge-accepted"
VERSION = 1
GROWTH = 1.5
"""An accepted finding is new again once it is this many times the size that was accepted."""

AWAY = ", away from the base pose"
"""In the message of a finding on a sweep through a random pose. Users meet those less often, so they rank lower."""

Severity = Literal["error", "warning", "information"]
SEVERITIES = ("error", "warning", "information")


@dataclass(frozen=True)
class Finding:
    kind: str
    severity: Severity
    message: str
    cause: str
    size: float
    unit: str = "mm"
    muscle: str = ""
    subject: str = ""
    """The wrap object, point, joint, coordinate or body that is the likely cause."""
    coordinate: str = ""
    pose: dict[str, float] = field(default_factory=dict)
    """In degrees and metres."""
    q: Array | None = field(default=None, compare=False, repr=False)
    curve: Curve | None = field(default=None, compare=False, repr=False)
    accepted: bool = False

    @property
    def key(self) -> str:
        """What identifies the finding from one run to the next."""
        return " | ".join((self.kind, self.muscle, self.subject, self.coordinate))

    @property
    def fails(self) -> bool:
        return self.severity != "information" and not self.accepted

    def __str__(self) -> str:
        return f"{self.message}; {self.cause}"


@dataclass(frozen=True, repr=False)
class Audit(Summarised):
    model: Model
    findings: tuple[Finding, ...]
    """The most severe first; among those, the ones at the base pose, and then the largest."""
    poses: int
    gaps: tuple[str, ...] = ()
    seconds: float = 0.0

    @property
    def new(self) -> tuple[Finding, ...]:
        return tuple(finding for finding in self.findings if finding.fails)

    @property
    def passed(self) -> bool:
        return not self.new and not self.gaps

    @property
    def exit_status(self) -> int:
        if self.new:
            return 1
        return 2 if self.gaps else 0

    def _summary(self) -> Summary:
        verdict = ("passed", "failed", "no verdict")[self.exit_status]
        headline = (
            f"Audit of {self.model.name}: {verdict}. {counted(len(self.findings), 'finding')} "
            f"in {counted(self.poses, 'pose')}, {len(self.new)} failing."
        )
        rows = [("not checked", gap) for gap in self.gaps]
        for finding in self.findings:
            rows.append(("accepted" if finding.accepted else finding.severity, finding.message))
        return Summary(headline, rows)

    def accept(self, path: PathLike) -> None:
        """Record today's errors and warnings, so that only others fail from now on."""
        refuse_other_format(path, "accepted findings", ".json")
        sizes = {f.key: float(f"{f.size:.4g}") for f in self.findings if f.severity != "information"}
        text = json.dumps(
            {"format": FORMAT, "version": VERSION, "accepted": dict(sorted(sizes.items()))},
            indent=1,
            ensure_ascii=False,
        )
        write_text(path, text + "\n", self.model.description.source.files)


def read_accepted(path: PathLike) -> dict[str, float]:
    try:
        document = json.loads(read_model_text(path))
        if document["format"] == FORMAT and document["version"] == VERSION:
            return {key: float(size) for key, size in document["accepted"].items()}
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        pass
    raise InputError(
        f"{path}: not a list of accepted findings of version {VERSION}; `osimbridge audit --accept` writes one"
    )


def ranked(findings: Iterable[Finding], accepted: PathLike | None) -> tuple[Finding, ...]:
    known = read_accepted(accepted) if accepted else {}
    marked = (replace(f, accepted=f.key in known and f.size <= GROWTH * known[f.key]) for f in findings)
    return tuple(
        sorted(
            marked,
            key=lambda f: (f.accepted, SEVERITIES.index(f.severity), AWAY in f.message, f.unit != "mm", -f.size, f.key),
        )
    )
