"""Summaries as JUnit XML: a suite a model, and a case for each stage, finding or change."""

import re
from collections.abc import Mapping

from lxml import etree

from osimbridge.reports.summary import Summary

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_TAGS = {"failed": "failure", "not checked": "skipped", "gap": "error"}


def _add(parent: etree._Element, tag: str, **attributes: object) -> etree._Element:
    return etree.SubElement(parent, tag, {name: _NOT_XML.sub("?", str(value)) for name, value in attributes.items()})


def as_junit(summaries: Mapping[str, Summary]) -> str:
    root = etree.Element("testsuites")
    for name, summary in summaries.items():
        gaps = summary["gaps"] or ([summary["headline"]] if summary["exit_status"] == 2 else [])
        cases = summary["cases"] + [
            {"name": "could not be checked", "status": "gap", "detail": gap, "problems": []} for gap in gaps
        ]
        counts = {
            plural: sum(c["status"] == status for c in cases)
            for status, plural in zip(_TAGS, ("failures", "skipped", "errors"))
        }
        suite = _add(root, "testsuite", name=name, tests=len(cases), time=summary.get("seconds", 0), **counts)
        for number, case in enumerate(cases, 1):
            title = case["name"] if case["detail"] else f"{number}: {case['name']}"
            element = _add(suite, "testcase", classname=f"{summary['check']}.{name}", name=title)
            if case["status"] in _TAGS:
                outcome = _add(element, _TAGS[case["status"]], message=next(iter(case["problems"]), case["detail"]))
                outcome.text = _NOT_XML.sub("?", "\n".join(case["problems"]))
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + etree.tostring(root, encoding="unicode", pretty_print=True)
