"""What an audit finds, and the file of findings that have been accepted (docs/formats.md)."""

import json
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from osimbridge.checks.audit.kinds import LEAPS
from osimbridge.checks.audit.ranking import rank
from osimbridge.errors import InputError
from osimbridge.studies.coverage import coverage_sentence
from osimbridge.studies.faults import Polyline, Thresholds
from osimbridge.studies.findings import Finding
from osimbridge.studies.path_source import PathSource, files_of
from osimbridge.studies.provenance import Provenance
from osimbridge.studies.results import Result
from osimbridge.tools.display import Summary, counted
from osimbridge.tools.files import PathLike, read_model_text, refuse_other_format, write_text

FORMAT = "osimbridge-accepted"
VERSION = 2
GROWTH = 1.5
"""An accepted finding is new again once it is this many times the size that was accepted."""

UNTOLD = "this source of paths does not tell the cause"
AWAY = ", away from the base pose"
"""In the message of a finding on a sweep beside the base pose."""


@dataclass(frozen=True, repr=False)
class Audit(Result):
    model: PathSource
    findings: tuple[Finding, ...]
    """Those along a motion first; then by severity; then by what they do to a simulation."""
    poses: int
    gaps: tuple[str, ...] = ()
    seconds: float = 0.0
    motions: tuple[Polyline, ...] = ()
    motions_only: bool = False
    thresholds: Thresholds = field(default_factory=Thresholds)
    provenance: Provenance | None = field(default=None, compare=False)
    searched: tuple[str, ...] = ()
    """The paths that the verdict speaks for."""
    not_checked: tuple[str, ...] = ()
    """What the model or the options left nothing to search in. Unlike `gaps`, it leaves the verdict standing."""

    @property
    def coverage(self) -> str:
        """A sentence to follow the verdict, unless every path was searched."""
        return coverage_sentence("searched", len(self.searched), self.model)

    @property
    def new(self) -> tuple[Finding, ...]:
        return tuple(finding for finding in self.findings if finding.fails)

    @property
    def headline(self) -> str:
        counts = Counter(finding.standing for finding in self.findings)
        scope = " of the motions alone" if self.motions_only else ""
        along = ""
        if self.motions and not self.motions_only:
            along = f" Along the motions: {sum(bool(finding.times) for finding in self.new)} of them."
        return (
            f"Errors: {counts['error']}, warnings: {counts['warning']}, for information: {counts['information']}, "
            f"accepted: {counts['accepted']}, in {self.poses:,} poses{scope}.{along}{self.coverage}"
        )

    def _summary(self) -> Summary:
        verdict = ("passed", "failed", "no verdict")[self.exit_status]
        headline = (
            f"Audit of {self.model.name}: {verdict}. {counted(len(self.findings), 'finding')} "
            f"in {counted(self.poses, 'pose')}, {len(self.new)} failing.{self.coverage}"
        )
        rows = [("not checked", gap) for gap in (*self.gaps, *self.not_checked)]
        rows += [(finding.standing, finding.message) for finding in self.findings]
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
        write_text(path, text + "\n", files_of(self.model))


def _read(path: PathLike) -> tuple[int, dict[str, float]]:
    try:
        document = json.loads(read_model_text(path))
        if document["format"] == FORMAT and document["version"] in (1, VERSION):
            return document["version"], {key: float(size) for key, size in document["accepted"].items()}
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        pass
    raise InputError(
        f"{path}: not a list of accepted findings of version 1 or {VERSION}; `osimbridge audit --accept` writes one"
    )


def read_accepted(path: PathLike) -> dict[str, float]:
    return _read(path)[1]


def _names_in_version_1(finding: Finding) -> list[str]:
    """It had no spikes, and named no object for a path without a value or for a slight flip."""
    if finding.kind == "undefined":
        return [f"undefined | {finding.muscle} | "]
    kinds = LEAPS if finding.kind in LEAPS else (finding.kind,)
    names = [f"{kind} | {finding.muscle} | {finding.subject}" for kind in kinds]
    if finding.kind in ("wrap-flip", "spike"):
        names.append(f"jump | {finding.muscle} | ")
    return names


def _is_accepted(finding: Finding, version: int, known: dict[str, float]) -> bool:
    names, size = [finding.key.rpartition(" | ")[0]], finding.size
    if version == 1:
        # Its sizes come from far fewer lines, so they are compared on the lines that both searches have.
        size = size if finding.base_size is None else finding.base_size
        if names[0] not in known:
            # Under a name that is not its own, only a size that was met on those lines shows that it is the same.
            names, size = _names_in_version_1(finding), size or finding.size
    return any(name in known and size <= GROWTH * known[name] for name in names)


def _with_their_jumps(findings: list[Finding], known: dict[str, float]) -> list[Finding]:
    """A detour or ramp that the file does not name is accepted with a jump on the same muscle and object.

    It is new if such a jump is new or has grown.
    """
    leaps = [finding for finding in findings if finding.kind in LEAPS]
    named = {f"{kind} | {f.muscle} | {f.subject}" for f in leaps if f.accepted for kind in LEAPS} | set(known)
    failing = {(finding.muscle, finding.subject) for finding in leaps if finding.fails}

    def follows(finding: Finding) -> bool:
        place = f"{finding.muscle} | {finding.subject}"
        if finding.kind not in ("detour", "ramp") or f"{finding.kind} | {place}" in known:
            return False
        return any(f"{kind} | {place}" in named for kind in LEAPS) and (finding.muscle, finding.subject) not in failing

    return [replace(finding, accepted=True) if follows(finding) else finding for finding in findings]


def ranked(findings: Iterable[Finding], accepted: PathLike | None) -> tuple[Finding, ...]:
    version, entries = _read(accepted) if accepted else (VERSION, {})
    known: dict[str, float] = {}
    for key, size in entries.items():
        name = key.rpartition(" | ")[0]
        known[name] = max(size, known.get(name, size))
    marked = [replace(finding, accepted=_is_accepted(finding, version, known)) for finding in findings]
    return tuple(sorted(_with_their_jumps(marked, known), key=rank))
