"""Searching a model for faults, without OpenSim (docs/audit.md)."""

import time
from dataclasses import replace

from osimbridge.checks.audit import definitions, jumps, reach, symmetry
from osimbridge.checks.audit.derivatives import Derivatives
from osimbridge.checks.audit.findings import Audit, Finding, ranked, read_accepted
from osimbridge.checks.audit.groups import Searched
from osimbridge.checks.audit.lines import Motions, Plan, motion_lines
from osimbridge.checks.audit.provenance import provenance_of
from osimbridge.checks.poses import chosen_muscles
from osimbridge.checks.settings import Sampling
from osimbridge.errors import InputError
from osimbridge.loading import ModelSource, load
from osimbridge.model import Model
from osimbridge.studies.faults import Thresholds, own_coordinates, survey
from osimbridge.studies.faults.lines import LINES
from osimbridge.tools.files import PathLike

__all__ = ["RANDOM_BASES", "Audit", "Finding", "Thresholds", "audit", "ranked"]

RANDOM_BASES = 6
"""A `Sampling.random_poses` for an audit. Any number but 0 gives the same search."""


def audit(
    model: ModelSource | Model,
    sampling: Sampling | None = None,
    *,
    motion: Motions | None = None,
    accepted: PathLike | None = None,
    as_written: bool = False,
    motions_only: bool = False,
    thresholds: Thresholds | None = None,
    lines: int = LINES,
) -> Audit:
    """Audit a model (a file or a `Model`) along sweeps that fill the ranges of each muscle's own coordinates.

    A muscle gets about `lines` sweeps beside those through the base pose, and none if `sampling.random_poses` is 0.
    Nothing is random. `motion` is a motion file or a `Motion`, or a list or a dict of them, to search as well, or alone
    with `motions_only`. Locks and clamps act on them as in AnalyzeTool, unless `as_written`.
    `accepted` is a file of findings that are known, and do not fail the audit.
    """
    started = time.perf_counter()
    model = model if isinstance(model, Model) else load(model)
    model = model if model.convention == "opensim" else model.in_convention("opensim")
    sampling, thresholds = sampling or Sampling(), thresholds or Thresholds()
    if lines < 0:
        raise InputError(f"the number of lines must not be negative, and is {lines}")
    if accepted:
        read_accepted(accepted)  # A bad file is refused before the search.
    chosen = chosen_muscles(model, sampling.muscles)
    model.prepare("paths")
    plan = Plan.of(model, sampling, motion_lines(model, motion, as_written), lines)
    if motions_only:
        if not plan.motions:
            raise InputError("there is no motion, so an audit of the motions alone would check nothing")
        plan = replace(plan, swept=[])
    twin, count = model.in_convention("virtual-work"), 0
    found = definitions.beyond_limits(plan)
    for k in chosen:
        if model.path_view.supported[k]:
            own_lines = plan.lines(own_coordinates(model, k))
            searched = Searched(model, plan.base, own_lines, survey(model, k, own_lines, thresholds))
            count += len(searched.survey.samples.place)
            found += [*jumps.findings(searched, thresholds), *reach.findings(searched)]
            found += Derivatives(model, twin, k, own_lines, plan.base, thresholds).findings()
    names = {model.muscles[k] for k in chosen}
    found = [finding for finding in found if not finding.muscle or finding.muscle in names]
    if motions_only:
        found += definitions.open_loops(model)
    else:
        found += [*symmetry.asymmetries(plan, chosen, thresholds), *definitions.findings(model)]
    gaps = tuple(str(item) for item in model.unsupported if item.blocks == "path" and item.name in names)
    seconds = time.perf_counter() - started
    provenance = provenance_of(
        model,
        sampling,
        thresholds,
        motions=motion,
        accepted=accepted,
        as_written=as_written,
        motions_only=motions_only,
        lines=lines,
    )
    return Audit(
        model, ranked(found, accepted), count, gaps, seconds, tuple(plan.motions), motions_only, thresholds, provenance
    )
