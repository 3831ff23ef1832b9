"""The report of an audit."""

from itertools import groupby

from osimbridge.checks.audit import Audit
from osimbridge.checks.audit.groups import millimetres
from osimbridge.checks.audit.lines import seconds
from osimbridge.checks.audit.merging import Mirrored, by_cause, mirrored
from osimbridge.checks.audit.regions import in_words
from osimbridge.model import Model
from osimbridge.reports.cards import Card, Tone, cards_page
from osimbridge.reports.packing import Data
from osimbridge.reports.records import Summary, case, file_of, record, records_csv
from osimbridge.reports.region_maps import region_map
from osimbridge.studies.coverage import share_of_paths
from osimbridge.studies.findings import Finding
from osimbridge.studies.path_source import files_of

COLUMNS = ("severity", "kind", "accepted", "muscle", "subject", "coordinate", "size", "unit", "message", "cause")
MORE_COLUMNS = ("when", "where", "share")
TONES: dict[str, Tone] = {"error": "bad", "warning": "warn", "information": "info"}
MOST_TIMES = 6
"""Named for each motion. summary.json has them all."""
MOST_SLICES = 6
"""So many cards get a search of their own for the map of their region."""


def _when(finding: Finding) -> str:
    parts = []
    for motion, moments in groupby(finding.times, key=lambda moment: moment.motion):
        spans = [" to ".join(dict.fromkeys((seconds(moment.start), seconds(moment.stop)))) for moment in moments]
        more = f" and {len(spans) - MOST_TIMES} more times" if len(spans) > MOST_TIMES else ""
        parts.append(f"{motion} at {', '.join(spans[:MOST_TIMES])} s{more}")
    return "; ".join(parts)


def _where(result: Audit, finding: Finding) -> str:
    return in_words(result.model, finding.region) if finding.region else ""


def _extent(result: Audit, finding: Finding) -> str:
    """The sentences that follow the cause."""
    labelled = (("Times", _when(finding)), ("Region", _where(result, finding)))
    return "".join(f". {label}: {text}" for label, text in labelled if text)


def _name(finding: Finding) -> str:
    return finding.muscle or finding.subject


def _title(pair: Mirrored) -> str:
    """The message of the first, with both names."""
    first, twin = pair[0], pair[-1]
    if twin is first:
        return first.message
    if first.muscle:
        return first.message.replace(first.muscle, f"{first.muscle} (and {twin.muscle} alike)", 1)
    return f"{first.message} (and {twin.subject} alike)"


def _detail(result: Audit, pair: Mirrored) -> str:
    """The cause and extent of the first, and the times of the other side."""
    times = "".join(f". Times of {_name(twin)}: {_when(twin)}" for twin in pair[1:] if _when(twin) != _when(pair[0]))
    return pair[0].cause + _extent(result, pair[0]) + times


def _in_brief(label: str, pair: Mirrored) -> str:
    size = max(finding.size for finding in pair)
    return f"{label} ({millimetres(size / 1000)} {pair[0].unit})" if pair[0].unit else label


def _also(pairs: list[Mirrored]) -> str:
    """The other findings of the first muscle, and then each other muscle with its weightiest."""
    lead, kinds = set(map(_name, pairs[0])), []
    others: dict[str, str] = {}
    for pair in pairs[1:]:
        if set(map(_name, pair)) == lead:
            kinds.append(_in_brief(pair[0].kind, pair))
        else:
            names = " and ".join(sorted(map(_name, pair)))
            label = names if pair[0].kind == pairs[0][0].kind else f"{pair[0].kind} of {names}"
            others.setdefault(names, _in_brief(label, pair))
    labelled = (("Also", kinds), ("Same cause", list(others.values())))
    return "".join(f". {label}: {', '.join(items)}" for label, items in labelled if items)


def _line(result: Audit, pairs: list[Mirrored]) -> str:
    """All that one cause does: its first finding in full, and the others in brief."""
    return "; ".join(filter(None, (_title(pairs[0]), _detail(result, pairs[0])))) + _also(pairs)


def _wrap_objects(result: Audit) -> set[str]:
    return {item.name for item in result.model.description.wrap_objects} if isinstance(result.model, Model) else set()


def _reversals(result: Audit) -> list[str]:
    """A heading and a line for each coordinate, or nothing."""
    groups = by_cause([finding for finding in result.findings if finding.kind == "reversal"], ())
    lines = [f"  {_title(pairs[0])}; {pairs[0][0].cause}{_also(pairs)}" for pairs in groups]
    return ["Muscles that reverse their action, for information:", *lines] if lines else []


def plain_record(finding: Finding) -> Summary:
    region = finding.region
    plain = {"extent": region.extent, "share": region.share, "share_of": region.share_of} if region else None
    return record(finding) | {"times": [moment._asdict() for moment in finding.times], "region": plain}


def _scope(result: Audit) -> str:
    """What a pass speaks for, unless that is every path."""
    if not result.searched:
        return " in the joints, constraints and inertias"
    return f" in {share_of_paths(len(result.searched), result.model)}" if result.coverage else ""


def summary(result: Audit) -> Summary:
    cases = [
        case(f"{new.severity}, {new.kind}", "failed", problems=[f"{new}{_extent(result, new)}"]) for new in result.new
    ]
    merged = [
        case(f"{pairs[0][0].severity}, {pairs[0][0].kind}", "failed", problems=[_line(result, pairs)])
        for pairs in by_cause(result.new, _wrap_objects(result))
    ]
    others = [case("audit", "passed", f"no new error or warning{_scope(result)}")] if result.passed else []
    others += [case("paths", "not checked", item) for item in result.not_checked]
    return {
        "check": "audit",
        "name": result.model.name,
        "file": file_of(result.model),
        "headline": result.headline,
        "cases": cases + others,
        "merged_cases": merged + others,
        "figures": _reversals(result),
        "gaps": result.gaps,
        "findings": [plain_record(finding) for finding in result.findings],
        "motions": [line.name for line in result.motions],
        "motions_only": result.motions_only,
        "thresholds": vars(result.thresholds),
        "seconds": round(result.seconds, 1),
    }


def _card(result: Audit, pair: Mirrored, sliced: bool) -> Card:
    finding = pair[0]
    return Card(
        badge=f"{finding.standing}: {finding.kind}",
        tone="info" if finding.accepted else TONES[finding.severity],
        title=_title(pair),
        detail=_detail(result, pair),
        muscle=finding.muscle,
        coordinate=finding.coordinate,
        q=finding.q,
        curve=finding.curve,
        region=region_map(result, finding, sliced),
    )


def page_data(result: Audit) -> Data:
    cards = [_card(result, pair, number < MOST_SLICES) for number, pair in enumerate(mirrored(result.findings))]
    return cards_page(result.model, cards)


def csv_files(result: Audit) -> dict[str, str]:
    rows = []
    for finding in result.findings:
        share = finding.region.share if finding.region else ""
        rows.append(record(finding) | {"when": _when(finding), "where": _where(result, finding), "share": share})
    return {"findings.csv": records_csv(rows, COLUMNS + MORE_COLUMNS)}


def inputs(result: Audit) -> tuple[str, ...]:
    return files_of(result.model)
