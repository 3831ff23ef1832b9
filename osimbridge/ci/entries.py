"""Running the checks of a suite's entry."""

from dataclasses import replace
from typing import Any

from osimbridge.checks.against_opensim.api import validate
from osimbridge.checks.audit import RANDOM_BASES, audit
from osimbridge.checks.diff import diff
from osimbridge.ci.suite import Entry
from osimbridge.loading import load


def run_check(entry: Entry, check: str, **live: Any) -> Any:
    """The result of "validate", "audit" or "diff". `live` holds options for running OpenSim."""
    settings = entry.settings
    if check == "validate":
        return validate(entry.path, settings, against=entry.against, reference=entry.reference, **live)
    model = load(entry.path, independent=settings.independent)
    if check == "audit":
        return audit(
            model,
            replace(settings.sampling, random_poses=RANDOM_BASES),
            motion=entry.motion,
            accepted=entry.accepted,
            as_written=entry.as_written,
        )
    return diff(load(entry.baseline, independent=settings.independent), model, settings.sampling, entry.diff_tolerance)
