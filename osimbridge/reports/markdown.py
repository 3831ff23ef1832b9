"""A result as Markdown for a pull request."""

import re

from osimbridge.reports.summary import Result, as_summary, caveats
from osimbridge.reports.text import MOST_CASES, MOST_PROBLEMS, shortened

_MARKUP = re.compile(r"[\\`*\[\]<>|&~#!@$]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9])|:(?=//)|(?<=www)\.|^[-+=]")


def escaped(text: str) -> str:
    """Text that stays text: on one line, with whatever Markdown or HTML would act on as a character reference."""
    return _MARKUP.sub(lambda match: f"&#{ord(match[0])};", " ".join(text.split()))


def table(header: list[str], rows: list[list[str]]) -> list[str]:
    return [
        "| " + " | ".join(map(escaped, row)) + " |" if row else "|" + "---|" * len(header)
        for row in (header, [], *rows)
    ]


def as_markdown(result: Result) -> str:
    summary = as_summary(result)
    lines = [
        f"### {summary['verdict']}: {summary['check']} of {escaped(summary['file'] or summary['name'])}",
        "",
        escaped(summary["headline"]),
        "",
    ]
    cases = summary["cases"]
    rows = [
        [c["status"], c["name"], ". ".join(filter(None, [c["detail"], *shortened(c["problems"], MOST_PROBLEMS)]))]
        for c in cases[:MOST_CASES]
    ]
    rows += [["", "", f"and {len(cases) - MOST_CASES} more"]] * (len(cases) > MOST_CASES)
    lines += table(["result", "check", "detail"], rows) if rows else []
    for title, items in caveats(summary):
        lines += ["", f"**{title}**", "", *(f"- {escaped(item)}" for item in shortened(items, MOST_CASES))]
    return "\n".join(lines) + "\n"
