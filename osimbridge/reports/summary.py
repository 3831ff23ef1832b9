"""A result as plain data. This is summary.json (docs/formats.md), and what the other formats are written from.

Every kind of result has a verdict, a headline, `cases` (one a stage, finding or change), `gaps` and `notes`.
"""

from math import isfinite
from typing import Any

from osimbridge import __version__
from osimbridge.reports.kinds import kind_of
from osimbridge.reports.records import Summary, record
from osimbridge.studies.findings import Finding
from osimbridge.studies.results import VERDICTS, Result

VERSION = 1


def finite(value: Any) -> Any:
    """The same data with NaN and infinity as None, which JSON can hold."""
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    if isinstance(value, float):
        return float(value) if isfinite(value) else None
    return value


def finding_record(finding: Finding) -> Summary:
    return record(finding)


def preamble(exit_status: int) -> Summary:
    verdict = {"passed": exit_status == 0, "verdict": VERDICTS[exit_status], "exit_status": exit_status}
    return {**verdict, "format": "osimbridge-summary", "version": VERSION, "osimbridge": __version__}


def as_summary(result: Result) -> Summary:
    body = kind_of(result).summary(result)
    defaults: Summary = {"not_checked": [], "set_aside_causes": [], "switched_off": [], "notes": []}
    if isinstance(result, Result):  # A user's own kind needs only an exit status.
        defaults |= {"verdict": result.verdict, "not_checked": result.not_checked}
    return finite(preamble(result.exit_status) | defaults | body)


def shown_cases(summary: Summary) -> list[Summary]:
    """The cases for people to read. An audit has fewer of them than it has for programs."""
    return list(summary["merged_cases" if "merged_cases" in summary else "cases"])


def caveats(summary: Summary) -> list[tuple[str, list[str]]]:
    """What stands beside the verdict, under its headings."""
    reference = "the model" if summary.get("simulator") else "OpenSim"
    headings = {
        "gaps": "Not made" if summary.get("check") == "dynamics" else "Could not be checked",
        "not_checked": "Not checked",
        "set_aside_causes": f"Set aside, where {reference} is no reference",
        "switched_off": "Switched off on both sides",
        "notes": "Notes",
    }
    return [(title, summary[key]) for key, title in headings.items() if summary[key]]
