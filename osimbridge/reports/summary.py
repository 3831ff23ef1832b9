"""A result as plain data. This is summary.json (docs/formats.md), and what the other formats are written from.

Every kind of result has a verdict, a headline, `cases` (one a stage, finding or change), `gaps` and `notes`.
"""

from dataclasses import asdict
from math import isfinite
from typing import Any

from osimbridge import __version__
from osimbridge.checks.audit import Audit, Finding
from osimbridge.checks.diff import Diff
from osimbridge.checks.results import Stage, Validation
from osimbridge.model import Model
from osimbridge.reports.set_aside import set_aside_lines

Result = Validation | Audit | Diff
Summary = dict[str, Any]

VERSION = 1
VERDICTS = ("PASSED", "FAILED", "NOT CHECKED")


def finite(value: Any) -> Any:
    """The same data with NaN and infinity as None, which JSON can hold."""
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return (float(value) if isfinite(value) else None) if isinstance(value, float) else value


def _case(name: str, status: str, detail: str, problems: list[str] | None = None) -> Summary:
    return {"name": name, "status": status, "detail": detail, "problems": problems or []}


def _stage_case(stage: Stage) -> Summary:
    figures = f"{stage.compared:,} compared" + (
        f", largest error {stage.largest_error:.2g} {stage.unit}" if stage.unit else ""
    )
    if stage.set_aside:
        figures += f", {stage.set_aside:,} set aside"
    detail = stage.note if stage.status == "not checked" else "; ".join(filter(None, (figures, stage.note)))
    return _case(stage.title, stage.status, detail, [str(sample) for sample in stage.failures])


def _validation(result: Validation) -> Summary:
    failed = [stage for stage in result.stages if stage.status == "failed"]
    unchecked = [f"{stage.title}: {stage.note}" for stage in result.stages if stage.status == "not checked"]
    if failed:
        headline = f'The first stage to differ from {result.reference} is "{failed[0].title}". {failed[0].failures[0]}'
    elif result.passed:
        headline = f"{sum(stage.compared for stage in result.stages):,} values agree with {result.reference}."
        if result.set_aside:
            headline += f" {result.set_aside:,} more are set aside."
    else:
        headline = result.gaps[0] if result.gaps else "Nothing was compared."
    independent = next((stage for stage in result.stages if stage.key == "independent"), None)
    return {
        "check": "validation",
        "name": result.name,
        "file": result.file,
        "headline": headline,
        "reference": result.reference,
        "cases": [_stage_case(stage) for stage in result.stages],
        "gaps": result.gaps,
        "not_checked": [item for item in unchecked if item not in result.gaps],
        "switched_off": result.switched_off,
        "notes": result.notes,
        "largest_path_error": independent.largest_error if independent else None,
        "set_aside": result.set_aside,
        "set_aside_causes": set_aside_lines(result),
        "stages": [asdict(stage) for stage in result.stages],
        "by_shape": [asdict(spread) for spread in result.spreads],
        "departures": [asdict(departure) for departure in result.departures],
        "seconds": round(result.seconds, 1),
    }


def _file_of(model: Model) -> str:
    return next(iter(model.description.source.files), "")


def finding_record(finding: Finding) -> Summary:
    return {name: value for name, value in vars(finding).items() if name not in ("q", "curve")}


def _audit(result: Audit) -> Summary:
    counts = [
        sum(f.severity == severity and not f.accepted for f in result.findings)
        for severity in ("error", "warning", "information")
    ]
    accepted = sum(finding.accepted for finding in result.findings)
    cases = [_case(f"{f.severity}, {f.kind}", "failed", "", [str(f)]) for f in result.new]
    return {
        "check": "audit",
        "name": result.model.name,
        "file": _file_of(result.model),
        "headline": "Errors: {}, warnings: {}, for information: {}, accepted: {}, in {:,} poses.".format(
            *counts, accepted, result.poses
        ),
        "cases": cases or [_case("audit", "passed", "no new error or warning")],
        "gaps": result.gaps,
        "findings": [finding_record(finding) for finding in result.findings],
        "seconds": round(result.seconds, 1),
    }


def _diff(result: Diff) -> Summary:
    cases = [_case("changed", "failed", "", [str(change)]) for change in result.changes]
    cases += [_case("added or removed", "failed", "", [item]) for item in result.structural]
    lists = {"Added": result.added, "Removed": result.removed, "Edited": result.edited}
    return {
        "check": "diff",
        "name": result.new.name,
        "file": _file_of(result.new),
        "old_file": _file_of(result.old),
        "headline": (
            f"Muscles that moved by more than {1000 * result.tolerance:g} mm: "
            f"{len(result.changes)}, in {result.compared:,} values."
        ),
        "cases": cases or [_case("diff", "passed", "no length or moment arm changed")],
        "gaps": result.gaps,
        "notes": [f"{title}: {', '.join(items)}" for title, items in lists.items() if items],
        "tolerance": result.tolerance,
        "changes": [
            {name: value for name, value in vars(change).items() if name not in ("q", "curve")}
            for change in result.changes
        ],
        **{title.lower(): items for title, items in lists.items()},
    }


def preamble(exit_status: int) -> Summary:
    verdict = {"passed": exit_status == 0, "verdict": VERDICTS[exit_status], "exit_status": exit_status}
    return {**verdict, "format": "osimbridge-summary", "version": VERSION, "osimbridge": __version__}


def as_summary(result: Result) -> Summary:
    body = (
        _validation(result)
        if isinstance(result, Validation)
        else _audit(result)
        if isinstance(result, Audit)
        else _diff(result)
    )
    summary: Summary = finite(
        {
            **preamble(result.exit_status),
            "not_checked": [],
            "set_aside_causes": [],
            "switched_off": [],
            "notes": [],
            **body,
        }
    )
    return summary


def caveats(summary: Summary) -> list[tuple[str, list[str]]]:
    """What stands beside the verdict, under its headings."""
    headings = {
        "gaps": "Could not be checked",
        "not_checked": "Not checked",
        "set_aside_causes": "Set aside, where OpenSim is no reference",
        "switched_off": "Switched off on both sides",
        "notes": "Notes",
    }
    return [(title, summary[key]) for key, title in headings.items() if summary[key]]
