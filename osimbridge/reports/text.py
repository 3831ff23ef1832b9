"""A result for the terminal and for a test's failure message."""

import re

from osimbridge.reports.records import Summary
from osimbridge.reports.summary import as_summary, caveats, shown_cases
from osimbridge.studies.results import Result

MOST_PROBLEMS, MOST_CASES = 5, 25
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Without the characters by which a name could steer a terminal."""
    return _CONTROL.sub(" ", text)


def shortened(items: list[str], most: int) -> list[str]:
    return items if len(items) <= most else [*items[:most], f"and {len(items) - most} more"]


def _case_text(case: Summary) -> str:
    """A case with a detail has its problems below it, and one without has them on its own line."""
    problems = shortened(case["problems"], MOST_PROBLEMS)
    if not case["detail"]:
        return " ".join([f"  {case['name']}:", *problems])
    label = f"  {case['status']:7}{case['name']}: {case['detail']}"
    return "\n           ".join([label, *problems])


def as_text(result: Result) -> str:
    summary = as_summary(result)
    subject = summary["file"] or summary["name"]
    lines = [f"{summary['verdict']}: {summary['check']} of {subject}", summary["headline"]]
    cases = [case for case in shown_cases(summary) if case["status"] != "not checked"]
    if len(cases) > MOST_CASES:  # What is cut off must not be a failure that stands behind passes.
        cases.sort(key=lambda case: case["status"] == "passed")
    lines += shortened([_case_text(case) for case in cases], MOST_CASES)
    lines += summary.get("figures", [])
    for title, items in caveats(summary):
        lines += [f"{title}:", *(f"  {item}" for item in shortened(items, MOST_PROBLEMS))]
    return printable("\n".join(lines))
