"""A result as Markdown for a pull request."""

import re

from osimbridge.reports.records import Summary
from osimbridge.reports.summary import as_summary, caveats, shown_cases
from osimbridge.reports.text import MOST_CASES, MOST_PROBLEMS, shortened
from osimbridge.studies.results import Result

_MARKUP = re.compile(r"[\\`*\[\]<>|&~#!@$]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9])|:(?=//)|(?<=www)\.|^[-+=]")


def escaped(text: str) -> str:
    """Text that stays text: on one line, with whatever Markdown or HTML would act on as a character reference."""
    return _MARKUP.sub(lambda match: f"&#{ord(match[0])};", " ".join(text.split()))


def _row(cells: list[str]) -> str:
    return "| " + " | ".join(map(escaped, cells)) + " |"


def table(header: list[str], rows: list[list[str]]) -> list[str]:
    rule = "|" + "---|" * len(header)
    return [_row(header), rule, *map(_row, rows)]


def _case_cells(case: Summary) -> list[str]:
    parts = [case["detail"], *shortened(case["problems"], MOST_PROBLEMS)]
    return [case["status"], case["name"], ". ".join(part for part in parts if part)]


def as_markdown(result: Result) -> str:
    summary = as_summary(result)
    subject = escaped(summary["file"] or summary["name"])
    lines = [f"### {summary['verdict']}: {summary['check']} of {subject}", "", escaped(summary["headline"]), ""]
    cases = shown_cases(summary)
    rows = [_case_cells(case) for case in cases[:MOST_CASES]]
    if len(cases) > MOST_CASES:
        rows.append(["", "", f"and {len(cases) - MOST_CASES} more"])
    if rows:
        lines += table(["result", "check", "detail"], rows)
    if figures := summary.get("figures"):
        lines += ["", f"**{escaped(figures[0])}**", "", *(f"- {escaped(line)}" for line in figures[1:])]
    for title, items in caveats(summary):
        lines += ["", f"**{title}**", "", *(f"- {escaped(item)}" for item in shortened(items, MOST_CASES))]
    return "\n".join(lines) + "\n"
