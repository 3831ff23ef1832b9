"""The data that a report's script draws from: error map, sweeps, trajectories, and cards with a plot and a scene."""

from base64 import b64encode
from typing import Any

import numpy as np

from osimbridge.checks.audit import Audit
from osimbridge.checks.diff import Diff
from osimbridge.checks.poses import display_scale, pose_from_shown
from osimbridge.checks.results import Curve, PathSamples, Validation
from osimbridge.checks.scenes import scene
from osimbridge.model import Model
from osimbridge.tools.arrays import Array

Data = dict[str, Any]

MOST_FULL_SCENES = 40
"""Later cards show the skeleton with their own muscle alone, to keep the page small."""
MOST_VALIDATION_CARDS = 60


def packed(values: Array) -> str:
    """Single-precision numbers in base 64, which is enough to draw."""
    with np.errstate(over="ignore"):
        return b64encode(np.asarray(values, "<f4").tobytes()).decode()


def _curve(curve: Curve) -> Data:
    series = [[name, packed(values)] for name, values in curve.series.items()]
    return {
        "xLabel": curve.x_label,
        "yLabel": curve.y_label,
        "x": packed(curve.x),
        "series": series,
        "mark": curve.mark,
    }


def _cards(model: Model, cards: list[Data]) -> list[Data]:
    """Cards with their `q` drawn as a scene, their `curve` packed, and their pose cut to what is not the default."""
    scale = display_scale(model)
    for number, card in enumerate(cards):
        q, curve = card.pop("q"), card.pop("curve")
        card["curve"], card["scene"], card["pose"] = curve and _curve(curve), None, ""
        if q is not None:
            drawn = scene(model, q, card["muscle"], number < MOST_FULL_SCENES)
            lines = {
                "bones": drawn.bones,
                "surfaces": drawn.surfaces,
                "paths": [p for name, p in drawn.paths.items() if name != card["muscle"]],
            }
            lines["muscle"] = [drawn.paths[card["muscle"]]] if card["muscle"] else []
            card["scene"] = {
                key: packed(np.concatenate([np.zeros(0), *(np.append(line, [np.nan] * 3) for line in group)]))
                for key, group in lines.items()
            }
            moved = np.flatnonzero(np.abs(q - model.default_pose) > 1e-12)
            changes = ", ".join(
                f"{model.coordinates[i]} = {q[i] * scale[i]:.5g}{'°' * bool(model.angles[i])}" for i in moved
            )
            card["pose"] = (
                changes + ("; the rest at their defaults" if len(moved) < len(q) else "")
                if changes
                else "the default pose"
            )
    return cards


def _card(
    badge: str,
    tone: str,
    title: str,
    detail: str,
    muscle: str,
    coordinate: str,
    q: Array | None,
    curve: Curve | None = None,
) -> Data:
    return {
        "badge": badge,
        "tone": tone,
        "title": title,
        "detail": detail,
        "muscle": muscle,
        "coordinate": coordinate,
        "q": q,
        "curve": curve,
    }


def _error_map(result: Validation, samples: PathSamples) -> Data:
    """Rows are the coordinates and then the length. NaN marks what was not compared, and infinity a NaN result."""
    errors, shares = np.full((2, len(result.coordinates) + 1, len(result.muscles)), np.nan)
    kept = ~samples.set_aside
    error = np.nan_to_num(np.abs(samples.ours - samples.theirs), nan=np.inf, posinf=np.inf)[kept]
    np.fmax.at(errors, (samples.coordinate[kept], samples.muscle[kept]), error)
    np.fmax.at(shares, (samples.coordinate[kept], samples.muscle[kept]), error / samples.tolerance[kept])
    return {"errors": packed(errors), "shares": packed(shares)}


def _sweep(result: Validation, samples: PathSamples, i: int) -> Data:
    """The curves of the muscles that have a moment arm about coordinate i on either side, the worst first."""
    poses = np.flatnonzero(samples.swept == i)
    within = (samples.swept[samples.pose] == i) & ((samples.coordinate == i) | (samples.coordinate < 0))
    grid = np.full((3, 2, len(result.muscles), len(poses)), np.nan)
    place = ((samples.coordinate[within] < 0).astype(int), samples.muscle[within], samples.pose[within] - poses[0])
    for values, source in zip(grid, (samples.ours, samples.theirs, samples.virtual_work)):
        values[place] = source[within]
    ours, theirs, virtual = grid
    errors = np.nan_to_num(np.abs(ours - theirs)).max(axis=(0, 2))
    shown = np.flatnonzero((np.nan_to_num(np.abs(grid[:2, 0])).max(axis=(0, 2)) > 1e-9) | (errors > 1e-9))
    curves = [
        {"muscle": int(k), "theirs": packed(1000 * theirs[:, k]), "error": packed(ours[:, k] - theirs[:, k])}
        | (
            {"virtual": packed(1000 * virtual[:, k])}
            if np.nan_to_num(np.abs(virtual - ours)[:, k]).max() > 1e-5
            else {}
        )
        for k in shown[np.argsort(-errors[shown], kind="stable")]
    ]
    return {"coordinate": i, "x": packed(samples.q[poses, i]), "curves": curves}


def _validation_cards(result: Validation, model: Model) -> list[Data]:
    """The failures of each stage in turn or, if there are none, the worst sample of all; then the departures."""
    worst = max(
        (s for s in result.stages if s.worst and s.worst.tolerance),
        key=lambda s: (s.key == "independent", s.largest_error),
        default=None,
    )
    found = [(stage, sample) for stage in result.stages for sample in stage.failures[:8]] or (
        [(worst, worst.worst)] if worst and worst.worst else []
    )
    cards = []
    for stage, sample in found[:MOST_VALIDATION_CARDS]:
        muscle, q = (
            sample.subject if sample.subject in model.muscles else "",
            pose_from_shown(model, sample.pose) if sample.pose else None,
        )
        reachable = q is not None and model.structure.reachable(q[None])[0]
        coordinate = sample.subject if sample.subject in model.coordinates else sample.quantity.partition(" about ")[2]
        detail = stage.title + (f": {sample.failures:,} samples fail" if sample.failures else "")
        cards.append(
            _card(
                "failed" if sample.failures else "worst sample",
                "bad" if sample.failures else "good",
                str(sample),
                detail,
                muscle,
                coordinate,
                q if reachable else None,
            )
        )
    for item in result.departures[:MOST_VALIDATION_CARDS]:
        title = (
            f"{item.muscle}: OpenSim's moment arm about {item.coordinate} is "
            f"{1000 * item.size:.3g} mm from the virtual-work one"
        )
        cards.append(
            _card(
                "departure", "info", title, item.cause, item.muscle, item.coordinate, pose_from_shown(model, item.pose)
            )
        )
    return _cards(model, cards)


def validation_data(result: Validation) -> Data:
    samples = result.samples
    data: Data = {"muscles": result.muscles, "coordinates": result.coordinates, "units": result.units}
    data["cards"] = _validation_cards(result, result.model) if result.model else []
    if samples is not None:
        data["map"] = _error_map(result, samples)
        data["sweeps"] = [_sweep(result, samples, int(i)) for i in dict.fromkeys(samples.swept[samples.swept >= 0])]
    data["trajectories"] = [
        {"title": t.title, "x": packed(t.times), "theirs": packed(t.theirs.T), "error": packed((t.ours - t.theirs).T)}
        for t in result.trajectories
    ]
    return data


def audit_data(result: Audit) -> Data:
    tones = {"error": "bad", "warning": "warn", "information": "info"}
    cards = [
        _card(
            f"{'accepted' if f.accepted else f.severity}: {f.kind}",
            "info" if f.accepted else tones[f.severity],
            f.message,
            f.cause,
            f.muscle,
            f.coordinate,
            f.q,
            f.curve,
        )
        for f in result.findings
    ]
    return {
        "muscles": result.model.muscles,
        "coordinates": result.model.coordinates,
        "cards": _cards(result.model, cards),
    }


def diff_data(result: Diff) -> Data:
    cards = [
        _card("changed", "bad", str(c), "The view shows the new model.", c.muscle, c.coordinate, c.q, c.curve)
        for c in result.changes
    ]
    return {"muscles": result.new.muscles, "coordinates": result.new.coordinates, "cards": _cards(result.new, cards)}
