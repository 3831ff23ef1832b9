"""Summaries as JUnit XML: a suite a model, and a case for each stage, finding or change."""

import re
from collections.abc import Mapping

from lxml import etree

from osimbridge.reports.records import Summary
from osimbridge.reports.records import case as new_case

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_TAGS = {"failed": "failure", "not checked": "skipped", "gap": "error"}


def _add(parent: etree._Element, tag: str, **attributes: object) -> etree._Element:
    return etree.SubElement(parent, tag, {name: _NOT_XML.sub("?", str(value)) for name, value in attributes.items()})


def _cases(summary: Summary) -> list[Summary]:
    """The summary's cases, and one for each reason why there is no verdict."""
    gaps = summary["gaps"]
    if not gaps and summary["exit_status"] == 2:
        gaps = [summary["headline"]]
    return [*summary["cases"], *(new_case("could not be checked", "gap", gap) for gap in gaps)]


def _add_suite(root: etree._Element, name: str, summary: Summary) -> None:
    cases = _cases(summary)
    statuses = [case["status"] for case in cases]
    suite = _add(
        root,
        "testsuite",
        name=name,
        tests=len(cases),
        time=summary.get("seconds", 0),
        failures=statuses.count("failed"),
        skipped=statuses.count("not checked"),
        errors=statuses.count("gap"),
    )
    for number, case in enumerate(cases, 1):
        title = case["name"] if case["detail"] else f"{number}: {case['name']}"
        element = _add(suite, "testcase", classname=f"{summary['check']}.{name}", name=title)
        if case["status"] in _TAGS:
            problems = case["problems"]
            message = problems[0] if problems else case["detail"]
            outcome = _add(element, _TAGS[case["status"]], message=message)
            outcome.text = _NOT_XML.sub("?", "\n".join(problems))


def as_junit(summaries: Mapping[str, Summary]) -> str:
    root = etree.Element("testsuites")
    for name, summary in summaries.items():
        _add_suite(root, name, summary)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + etree.tostring(root, encoding="unicode", pretty_print=True)
