"""One attempt at a repair: search for an edit, judge it at fresh poses, and search again with what that showed."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from osimbridge.studies.faults import Fault
from osimbridge.studies.faults.records import LENGTH
from osimbridge.studies.repair.cost import Candidate, RepairCost
from osimbridge.studies.repair.harm import SHARE_AT_NEED, Bound, HarmCheck
from osimbridge.studies.repair.muscle import FaultGroup, group_of
from osimbridge.studies.repair.parts import Parts
from osimbridge.studies.repair.search import Search

STEPS = ("jump", "spike", "ramp")
ROUNDS = 4
"""So often, the search starts anew with the poses and sweeps at which its best edit did harm."""

Bounds = Mapping[str, Bound]


class Outcome(NamedTuple):
    """The last edit that was found, the harm that it does, if any, and the bounds that it was held to."""

    best: Candidate | None
    harm: str
    bounds: Bounds


def bounds_for(
    targets: Collection[FaultGroup], faults: Mapping[str, Sequence[Fault]], earlier: Bounds
) -> tuple[Bounds, Bounds]:
    """The usual bounds and the wider ones, for the muscles that `earlier` edits have had those bounds for.

    A muscle's change is bounded by its own largest fault among `targets`, or else by the largest of any. Only a step in
    a value has a size that says how far the moment arms are off. To close one that a wrap makes in a moment arm, the
    sound side may have to move.
    """
    sizes, needy = {}, []
    for name in {target.muscle for target in targets}:
        own = [fault for fault in faults[name] if group_of(name, fault) in targets]
        steps = [fault for fault in own if fault.kind in STEPS]
        sizes[name] = max(fault.size for fault in own) if steps else np.inf
        if any(fault.wrap_object and fault.quantity != LENGTH for fault in steps):
            needy.append(name)
    usual = {
        name: bound._replace(fault=max(sizes.get(name, max(sizes.values())), bound.fault))
        for name, bound in earlier.items()
    }
    return usual, usual | {name: usual[name]._replace(share=SHARE_AT_NEED) for name in needy}


def harm_of(parts: Parts, checks: Sequence[HarmCheck], limits: Mapping[str, float], bounds: Bounds) -> str:
    """What these edits do that they must not, in words that follow "the edit", or ""."""
    shifts = [check.muscle.shift(parts, limits[check.muscle.name]) for check in checks]
    worst = max(shifts, key=lambda shift: shift.rms - shift.limit)
    if worst.rms > worst.limit:
        return (
            f"moves the moment arms of {worst.muscle} by {1000 * worst.rms:.3g} mm RMS, "
            f"and the limit is {1000 * worst.limit:.3g} mm"
        )
    return next(filter(None, (check.harm(parts, bounds[check.muscle.name]) for check in checks)), "")


def _rounds(cost: RepairCost, suggested: Candidate | None, briefly: bool = False) -> Outcome:
    outcome = Outcome(None, "", cost.bounds)
    for _ in range(ROUNDS):
        best, suggested = suggested or Search(cost).run(briefly=briefly), None
        if best is None:
            break
        outcome = Outcome(best, harm_of(best.parts, cost.checks, cost.limits, cost.bounds), cost.bounds)
        if not (outcome.harm and best.is_within_limits):
            break
    return outcome


def harmless_edit(
    cost_within: Callable[[Bounds], RepairCost],
    usual: Bounds,
    wider: Bounds,
    suggest: Callable[[RepairCost], Candidate | None],
    briefly: bool,
) -> Outcome:
    """Within the `usual` bounds if it can be, and else within the `wider`. `suggest` may have an edit to try first."""
    cost = cost_within(usual)
    first = _rounds(cost, suggest(cost), briefly)
    if first.best is None or not first.harm or wider == usual or briefly:
        return first
    cost = cost_within(wider)
    second = _rounds(cost, suggest(cost))
    if second.best and not second.harm:
        return second
    # The edit that came nearest to the usual bounds disturbs the least elsewhere.
    return Outcome(first.best, harm_of(first.best.parts, cost.checks, cost.limits, wider), wider)
