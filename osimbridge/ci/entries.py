"""Running the checks of a suite's entry."""

from dataclasses import replace

from osimbridge.checks.against_opensim.api import validate
from osimbridge.checks.audit import RANDOM_BASES, audit
from osimbridge.checks.diff import diff
from osimbridge.ci.suite import Entry
from osimbridge.errors import InputError
from osimbridge.loading import load
from osimbridge.reference.mujoco_files import is_mjcf
from osimbridge.reference.oracle import PATIENCE, Progress
from osimbridge.reports.summary import Result


def run_check(
    entry: Entry,
    check: str,
    *,
    workers: int | None = None,
    progress: Progress | None = None,
    patience: float = PATIENCE,
) -> Result:
    """The result of "validate", "audit" or "diff". The keywords are those of `validate`."""
    settings = entry.settings
    if check == "validate":
        return validate(
            entry.path,
            settings,
            against=entry.against,
            reference=entry.reference,
            workers=workers,
            progress=progress,
            patience=patience,
        )
    if is_mjcf(entry.path):
        raise InputError(f"{entry.path} is MJCF, which can be validated, but has no {check}")
    model = load(entry.path, independent=settings.independent)
    if check == "audit":
        return audit(
            model,
            replace(settings.sampling, random_poses=RANDOM_BASES),
            motion=entry.motion,
            accepted=entry.accepted,
            as_written=entry.as_written,
        )
    if entry.baseline is None:
        raise InputError(f"{entry.name} has no baseline to be compared with")
    return diff(load(entry.baseline, independent=settings.independent), model, settings.sampling, entry.diff_tolerance)
