"""Which findings are shown as one. `Audit.findings` keeps them apart, so each is accepted, or fails, on its own."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from math import isclose

from osimbridge.checks.audit.kinds import LEAPS
from osimbridge.studies.findings import Finding
from osimbridge.tools.sides import sides

SAME_SIZE = 0.1
"""Two sides are shown as one if their sizes differ by no more than this share."""

Mirrored = tuple[Finding, ...]
"""A finding, and then its mirror image if it has one."""


def _correspond(one: str, other: str) -> bool:
    return one == other or bool(sides([one, other]))


def _mirror(one: Finding, other: Finding) -> bool:
    return (
        (one.kind, one.severity, one.accepted) == (other.kind, other.severity, other.accepted)
        and bool(one.times) == bool(other.times)
        and isclose(one.size, other.size, rel_tol=SAME_SIZE)
        and bool(sides([one.muscle or one.subject, other.muscle or other.subject]))
        and _correspond(one.subject, other.subject)
        and (one.kind != "sign-change" or _correspond(one.coordinate, other.coordinate))
    )


def mirrored(findings: Iterable[Finding]) -> list[Mirrored]:
    """In the order of the first of each pair."""
    pairs: list[Mirrored] = []
    for finding in findings:
        twin = next((n for n, pair in enumerate(pairs) if len(pair) == 1 and _mirror(pair[0], finding)), None)
        if twin is None:
            pairs.append((finding,))
        else:
            pairs[twin] += (finding,)
    return pairs


def _cause(finding: Finding, wrap_objects: Collection[str]) -> tuple[str, str]:
    """What is at fault, and the muscle if that is the muscle's own."""
    if finding.kind == "uncrossed-joint" and ":" in finding.cause:
        return finding.cause.partition(":")[0], ""  # As the subject of a `not-derivative` names it.
    is_own = not finding.subject or (finding.kind in (*LEAPS, "ramp") and finding.subject not in wrap_objects)
    return finding.subject, finding.muscle if is_own else ""


def by_cause(findings: Sequence[Finding], wrap_objects: Collection[str]) -> list[list[Mirrored]]:
    """A list for each cause, in the order of the findings. Two causes share one if all their findings mirror."""
    groups = defaultdict(list)
    for finding in findings:
        groups[_cause(finding, wrap_objects)].append(finding)
    merged: list[list[Mirrored]] = []
    for group in groups.values():
        for number, pairs in enumerate(merged):
            if len(pairs) == len(group) and all(len(pair) == 1 for pair in pairs):
                both = mirrored([*(pair[0] for pair in pairs), *group])
                if len(both) == len(group):
                    merged[number] = both
                    break
        else:
            merged.append(mirrored(group))
    return merged
