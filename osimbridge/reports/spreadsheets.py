"""The samples, findings or changes of a result as CSV."""

import numpy as np

from osimbridge.checks.audit import Audit
from osimbridge.checks.results import Validation
from osimbridge.reports.summary import Result
from osimbridge.tables.writing import csv_line


def _pose_text(pose: dict[str, float]) -> str:
    return " ".join(f"{name}={value:.10g}" for name, value in pose.items())


def _samples(result: Validation) -> dict[str, str]:
    """samples.csv is in metres, and its `pose` is a row of poses.csv, which is in degrees and metres."""
    header = csv_line(
        [
            "pose",
            "sweep",
            "muscle",
            "quantity",
            "coordinate",
            "osimbridge",
            "opensim",
            "error",
            "tolerance",
            "formula",
            "virtual_work",
            "set_aside",
        ]
    )
    poses, samples = csv_line(["pose", "sweep", *result.coordinates]), result.samples
    if samples is None:
        return {"samples.csv": header, "poses.csv": poses}
    coordinates, muscles = (
        [csv_line([name]).rstrip("\n") for name in names] for names in (result.coordinates, result.muscles)
    )
    sweeps, quantities = (
        [*coordinates, "switch", "random"],
        [*(f"moment_arm,{name}" for name in coordinates), "length,"],
    )
    places = (samples.pose, samples.swept[samples.pose], samples.muscle, samples.coordinate)
    values = (
        samples.ours,
        samples.theirs,
        np.abs(samples.ours - samples.theirs),
        samples.tolerance,
        samples.formula,
        samples.virtual_work,
    )
    lines = [
        f"{b},{sweeps[swept]},{muscles[k]},{quantities[i]},{ours!r},{theirs!r},{error:.3g},{limit:g},"
        f"{'' if formula != formula else repr(formula)},{virtual!r},{aside:d}\n"
        for b, swept, k, i, ours, theirs, error, limit, formula, virtual, aside in zip(
            *(a.tolist() for a in (*places, *values, samples.set_aside))
        )
    ]
    rows = (
        f"{b},{sweeps[swept]},{','.join(map(repr, q))}\n"
        for b, (swept, q) in enumerate(zip(samples.swept, samples.q.tolist()))
    )
    return {"samples.csv": header + "".join(lines), "poses.csv": poses + "".join(rows)}


def as_csv(result: Result) -> dict[str, str]:
    if isinstance(result, Validation):
        return _samples(result)
    if isinstance(result, Audit):
        name, items = "findings.csv", [vars(finding) for finding in result.findings]
        columns = [
            "severity",
            "kind",
            "accepted",
            "muscle",
            "subject",
            "coordinate",
            "size",
            "unit",
            "message",
            "cause",
        ]
    else:
        name, items, columns = (
            "changes.csv",
            [vars(change) for change in result.changes],
            ["muscle", "length", "moment_arm", "coordinate"],
        )
    rows = [[*(item[column] for column in columns), _pose_text(item["pose"])] for item in items]
    return {name: "".join(map(csv_line, [[*columns, "pose"], *rows]))}
