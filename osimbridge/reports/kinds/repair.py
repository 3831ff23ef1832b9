"""The report of a repair: what is left, and each edit with its curves before and after."""

from dataclasses import asdict

import numpy as np

from osimbridge.reports.cards import Card, cards_page
from osimbridge.reports.packing import Data
from osimbridge.reports.records import Summary, case, file_of, record, records_csv
from osimbridge.studies.faults.records import LENGTH
from osimbridge.studies.findings import Curve
from osimbridge.studies.path_source import within_reach
from osimbridge.studies.repair.muscle import Shift
from osimbridge.studies.repair.parts import WrapName
from osimbridge.studies.repair.problems import Problem
from osimbridge.studies.repair.result import Edit, Repair, Smoothed
from osimbridge.studies.shown_poses import axis_label, display_scale, shown_pose
from osimbridge.tables.writing import csv_line

CURVE_POINTS = 600
LOST_BY_SMOOTHING = (
    "A smoothed path has no points. It is not drawn, does not scale, and puts no force on the bodies, so joint loads "
    "lack it. Keep the model for those."
)
PROBLEM_COLUMNS = ("repaired", "kind", "muscle", "subject", "size", "count", "on_motion", "message", "reason")


def _problem_record(result: Repair, problem: Problem) -> Summary:
    stays = any((p.kind, p.muscle, p.part) == (problem.kind, problem.muscle, problem.part) for p in result.remaining)
    return {
        "repaired": not stays,
        "kind": problem.kind,
        "muscle": problem.muscle,
        "subject": problem.part.name if problem.part else "",
        "size": problem.size,
        "count": problem.count,
        "on_motion": problem.on_motion,
        "message": problem.message,
        "reason": problem.reason,
        "pose": shown_pose(result.model, problem.fault.q),
    }


def _edit_record(edit: Edit) -> Summary:
    of_a_muscle = "wrap" if isinstance(edit.part, WrapName) else "conditional point"
    return {
        "kind": of_a_muscle if edit.part.muscle else "wrap object",
        "name": edit.part.name,
        "muscles": edit.muscles,
        "properties": [asdict(item) for item in edit.properties],
    }


def _smoothed_record(item: Smoothed) -> Summary:
    figures = {name: value for name, value in vars(item.path).items() if name != "length"}
    return {"muscle": item.muscle, "order": item.path.length.order, **figures}


def _shift_text(shift: Shift) -> str:
    everywhere = f"Over all poses, its moment arms moved by {1000 * shift.rms_everywhere:.2f} mm RMS."
    if not shift.sound_share:
        return f"{shift.muscle} was sound at no pose, so no limit applies. {everywhere}"
    return (
        f"Where {shift.muscle} was sound ({shift.sound_share:.0%} of the poses), its moment arms moved by "
        f"{1000 * shift.rms:.2f} mm RMS (limit {1000 * shift.limit:.3g}, median {1000 * shift.median:.2f}, "
        f"largest {1000 * shift.largest:.2f}), and its length by at most {1000 * shift.length:.2f} mm. {everywhere} "
        f"Over the ranges, a sound moment arm moved by up to {1000 * shift.largest_over_ranges:.2f} mm."
    )


def _scope(result: Repair) -> list[str]:
    if not result.searched:
        return []
    if not result.model.coordinates:
        return ["The model has no free coordinate, so the copy was searched in its one pose."]
    if not result.motions:
        return ["The copy was searched over the ranges of each muscle's coordinates."]
    return [
        f"The copy was searched along {', '.join(result.motions)}, with a margin of "
        f"{np.degrees(result.margin):.3g} deg. Other poses may still have faults."
    ]


def _advice(result: Repair) -> list[str]:
    if result.smoothed:
        return [LOST_BY_SMOOTHING]
    was_asked = result.provenance and result.provenance.settings.get("smooth")
    return ["With --smooth, a muscle that keeps a fault gets a polynomial path."] * bool(
        result.remaining and not was_asked
    )


def _unlimited(result: Repair) -> list[str]:
    moved = [f"{item.muscle} {1000 * item.rms_everywhere:.2f}" for item in result.shifts if not item.sound_share]
    if not moved:
        return []
    return [f"Sound at no pose, and so moved without a limit, in mm RMS: {', '.join(moved)}."]


def summary(result: Repair) -> Summary:
    cases = [case("not repaired", "failed", problems=[str(problem)]) for problem in result.remaining]
    for kind in dict.fromkeys(warning.kind for warning in result.warnings):
        cases.append(
            case("with a warning", "passed", kind, [str(item) for item in result.warnings if item.kind == kind])
        )
    cases += [case("edited", "passed", problems=[str(edit)]) for edit in result.edits]
    worst_first = sorted(result.smoothed, key=lambda item: -item.shift.rms)
    if worst_first:
        detail = f"{', '.join(item.muscle for item in result.smoothed)}. The largest changes:"
        cases.append(case("smoothed", "passed", detail, map(str, worst_first)))
    if result.passed and not cases:
        faults = "jump, spike, point inside" if result.model.coordinates else "point inside"
        cases = [case("repair", "passed", f"no {faults} or undefined pose that does harm")]
    return {
        "check": "repair",
        "name": result.model.name,
        "file": file_of(result.model),
        "output": str(result.output),
        "motions": result.motions,
        "headline": result.headline,
        "cases": cases,
        "gaps": result.gaps,
        "notes": [*_scope(result), *_advice(result), *_unlimited(result), *result.notes],
        "edits": [_edit_record(edit) for edit in result.edits],
        "smoothed": [_smoothed_record(item) for item in result.smoothed],
        "warnings": [record(warning) for warning in result.warnings],
        "shifts": [asdict(shift) for shift in result.shifts],
        "found": [_problem_record(result, problem) for problem in result.found],
        "remaining": [_problem_record(result, problem) for problem in result.remaining],
        "seconds": round(result.seconds, 1),
    }


def _curve(result: Repair, muscle: str, problem: Problem) -> tuple[Curve, str]:
    """A muscle along the line of a problem, and the coordinate shown: the one at fault, or the one that moves most."""
    model, line, number = result.model, problem.line, result.model.muscles.index(muscle)
    rows = np.arange(len(line.q))
    places = np.linspace(0, rows[-1], rows[-1] * max(CURVE_POINTS // len(rows), 1) + 1)
    q = np.array([np.interp(places, rows, column) for column in line.q.T]).reshape(-1, len(places)).T
    reached = within_reach(model, q)
    before, after = np.full((2, len(q), len(model.coordinates) + 1), np.nan)
    for values, version in ((before, model), (after, result.repaired)):
        values[reached, LENGTH], values[reached, :LENGTH] = version.path_view.measure_one(q[reached], number)
    quantity = problem.fault.quantity
    if model.coordinates and (muscle != problem.muscle or problem.kind == "inside"):
        change = np.nan_to_num(np.abs(after - before)).max(axis=0)
        extent = np.nan_to_num(np.abs(after)).max(axis=0)
        quantity = int((change if change[:LENGTH].max() > 1e-9 else extent)[:LENGTH].argmax())
    coordinate = "" if quantity == LENGTH else model.coordinates[quantity]
    if line.swept < 0:
        x_label, scale = f"time in {line.name} (s)", 1.0
    elif line.name:
        x_label, scale = f"across {line.name} (deg)", 180 / np.pi
    else:
        x_label, scale = axis_label(model, line.swept), display_scale(model)[line.swept]
    y_label = f"moment arm about {coordinate} (mm)" if coordinate else "length (mm)"
    series = {"before": 1000 * before[:, quantity], "after": 1000 * after[:, quantity]}
    x = scale * np.interp(places, rows, line.x)
    return Curve(x_label, y_label, x, series, float(scale * problem.fault.at), q), coordinate


def _edit_cards(result: Repair, edit: Edit) -> list[Card]:
    """One for each muscle that uses the part, starting with those that it was edited for."""
    shifts, cards = {shift.muscle: shift for shift in result.shifts}, []
    own = {muscle: [problem for problem in edit.removes if problem.muscle == muscle] for muscle in edit.muscles}
    for muscle in sorted(edit.muscles, key=lambda name: not own[name]):
        shown = (own[muscle] or edit.removes or result.found)[0]
        curve, coordinate = _curve(result, muscle, shown)
        removed = [f"Removed from {problem.message}." for problem in own[muscle]]
        detail = " ".join([*removed, _shift_text(shifts[muscle]), "The view shows the copy."])
        title = f"{muscle}, {edit}"
        cards.append(Card("edited", "good", title, detail, muscle, coordinate, shown.fault.q, curve))
    return cards


def _smoothed_card(result: Repair, item: Smoothed) -> Card:
    shown = item.removes[0]
    curve, coordinate = _curve(result, item.muscle, shown)
    detail = " ".join([*(f"Removed from {problem.message}." for problem in item.removes), _shift_text(item.shift)])
    title = f"{item.muscle}, a polynomial of order {item.path.length.order} in {', '.join(item.path.coordinates)}"
    return Card("smoothed", "good", title, detail, item.muscle, coordinate, shown.fault.q, curve)


def page_data(result: Repair) -> Data:
    cards = []
    for problem in result.remaining:
        curve, coordinate = _curve(result, problem.muscle, problem)
        detail = f"It stays because {problem.reason}."
        cards.append(
            Card("not repaired", "bad", problem.message, detail, problem.muscle, coordinate, problem.fault.q, curve)
        )
    cards += [card for edit in result.edits for card in _edit_cards(result, edit)]
    cards += [_smoothed_card(result, item) for item in result.smoothed if item.removes]
    return cards_page(result.repaired, cards, "What is left, and the edits" if result.remaining else "Edits")


def _cell(value: tuple[float, ...] | str) -> str:
    return value if isinstance(value, str) else " ".join(map(repr, value))


def csv_files(result: Repair) -> dict[str, str]:
    edits = [["name", "muscles", "property", "before", "after"]]
    for edit in result.edits:
        muscles = " ".join(edit.muscles)
        edits += [
            [edit.part.name, muscles, item.tag, _cell(item.before), _cell(item.after)] for item in edit.properties
        ]
    records = [_problem_record(result, problem) for problem in (*result.remaining, *result.found)]
    listed = [*records[: len(result.remaining)], *(record for record in records if record["repaired"])]
    return {"edits.csv": "".join(map(csv_line, edits)), "problems.csv": records_csv(listed, PROBLEM_COLUMNS)}


def inputs(result: Repair) -> tuple[str, ...]:
    return (*result.model.description.source.files, *result.motions, str(result.output))
