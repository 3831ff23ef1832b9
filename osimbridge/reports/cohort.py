"""The index of a cohort: one row a model."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path

from osimbridge.reports import write_files
from osimbridge.reports.junit import as_junit
from osimbridge.reports.markdown import table
from osimbridge.reports.page import render
from osimbridge.reports.summary import Summary, preamble
from osimbridge.reports.text import shortened
from osimbridge.tables.writing import csv_line

COLUMNS = ["model", "verdict", "largest path error (m)", "set aside", "remarks"]


def cells(name: str, summary: Summary) -> list[str]:
    """A model's row. The remarks are why it did not pass, and whatever was not covered."""
    error = summary["largest_path_error"]
    remarks = [] if summary["passed"] else [summary["headline"]]
    if unchecked := [case for case in summary["cases"] if case["status"] == "not checked"]:
        remarks.append(f"not checked: {'; '.join(case['name'] for case in unchecked)} ({unchecked[0]['detail']})")
    if off := [item.partition(":")[0] for item in summary["switched_off"]]:
        remarks.append("switched off: " + ", ".join(shortened(off, 2)))
    return [
        name,
        summary["verdict"],
        "" if error is None else f"{error:.1e}",
        str(summary["set_aside"]),
        ". ".join(remarks),
    ]


def write_index(summaries: Mapping[str, Summary], folder: Path, inputs: Iterable[str]) -> Summary:
    """Write the index beside the models' folders, and return its summary."""
    counts = [sum(summary["exit_status"] == status for summary in summaries.values()) for status in range(3)]
    index = preamble(1 if counts[1] else 2 if counts[2] else 0)
    index |= {
        "check": "cohort",
        "headline": "Passed: {}, failed: {}, not checked: {}.".format(*counts),
        "models": dict(summaries),
    }
    rows = [cells(name, summary) for name, summary in summaries.items()]
    page = render("index.html", summary=index, columns=COLUMNS, rows=rows)
    texts = {
        "index.html": page,
        "report.html": page,
        "junit.xml": as_junit(summaries),
        "models.csv": "".join(map(csv_line, [COLUMNS, *rows])),
        "summary.md": "\n".join([f"### {index['verdict']}: {index['headline']}", "", *table(COLUMNS, rows), ""]),
        "summary.json": json.dumps(index, indent=1, ensure_ascii=False) + "\n",
    }
    write_files({name: text.encode("utf-8", "replace") for name, text in texts.items()}, folder, inputs)
    return index
