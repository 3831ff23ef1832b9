"""The report of an audit."""

from collections import Counter

from osimbridge.checks.audit import Audit, Finding
from osimbridge.reports.cards import Card, Data, Tone, cards_page
from osimbridge.reports.records import Summary, case, file_of, record, records_csv

COLUMNS = ("severity", "kind", "accepted", "muscle", "subject", "coordinate", "size", "unit", "message", "cause")
TONES: dict[str, Tone] = {"error": "bad", "warning": "warn", "information": "info"}


def _standing(finding: Finding) -> str:
    return "accepted" if finding.accepted else finding.severity


def _headline(result: Audit) -> str:
    counts = Counter(_standing(finding) for finding in result.findings)
    return (
        f"Errors: {counts['error']}, warnings: {counts['warning']}, for information: {counts['information']}, "
        f"accepted: {counts['accepted']}, in {result.poses:,} poses."
    )


def summary(result: Audit) -> Summary:
    cases = [case(f"{new.severity}, {new.kind}", "failed", problems=[str(new)]) for new in result.new]
    if not cases:
        cases = [case("audit", "passed", "no new error or warning")]
    return {
        "check": "audit",
        "name": result.model.name,
        "file": file_of(result.model),
        "headline": _headline(result),
        "cases": cases,
        "gaps": result.gaps,
        "findings": [record(finding) for finding in result.findings],
        "seconds": round(result.seconds, 1),
    }


def _card(finding: Finding) -> Card:
    return Card(
        badge=f"{_standing(finding)}: {finding.kind}",
        tone="info" if finding.accepted else TONES[finding.severity],
        title=finding.message,
        detail=finding.cause,
        muscle=finding.muscle,
        coordinate=finding.coordinate,
        q=finding.q,
        curve=finding.curve,
    )


def page_data(result: Audit) -> Data:
    return cards_page(result.model, [_card(finding) for finding in result.findings])


def csv_files(result: Audit) -> dict[str, str]:
    return {"findings.csv": records_csv(map(record, result.findings), COLUMNS)}


def inputs(result: Audit) -> tuple[str, ...]:
    return result.model.description.source.files
