"""The cards of a page: a finding, with a plot and a 3D scene."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from osimbridge.checks.poses import display_scale
from osimbridge.checks.results import Curve
from osimbridge.checks.scenes import scene
from osimbridge.model import Model
from osimbridge.tools.arrays import Array

Data = dict[str, Any]
Tone = Literal["good", "info", "warn", "bad"]

MOST_FULL_SCENES = 40
"""Later cards show the skeleton with their own muscle alone, to keep the page small."""


@dataclass(frozen=True)
class Card:
    badge: str
    tone: Tone
    title: str
    detail: str
    muscle: str = ""
    coordinate: str = ""
    q: Array | None = None
    """The pose to draw, if any."""
    curve: Curve | None = None
    region: Data | None = None
    """What `drawRegion` draws below the plot, if anything."""


def packed(values: Array) -> str:
    """Single-precision numbers in base 64, which is enough to draw."""
    with np.errstate(over="ignore"):
        return b64encode(np.asarray(values, "<f4").tobytes()).decode()


def _curve(curve: Curve) -> Data:
    return {
        "xLabel": curve.x_label,
        "yLabel": curve.y_label,
        "x": packed(curve.x),
        "series": [[name, packed(values)] for name, values in curve.series.items()],
        "mark": curve.mark,
    }


def _packed_lines(lines: Iterable[Array]) -> str:
    """Lines of 3D points in one row, with a point of NaN after each."""
    ended = [np.append(line, [np.nan] * 3) for line in lines]
    return packed(np.concatenate([np.zeros(0), *ended]))


def _scene(model: Model, q: Array, muscle: str, with_all_paths: bool) -> Data:
    drawn = scene(model, q, muscle, with_all_paths)
    other_paths = [path for name, path in drawn.paths.items() if name != muscle]
    own_path = [drawn.paths[muscle]] if muscle else []
    return {
        "bones": _packed_lines(drawn.bones),
        "surfaces": _packed_lines(drawn.surfaces),
        "paths": _packed_lines(other_paths),
        "muscle": _packed_lines(own_path),
    }


def _pose_text(model: Model, q: Array) -> str:
    """The coordinates that are not at their defaults."""
    moved = np.flatnonzero(np.abs(q - model.default_pose) > 1e-12)
    if not len(moved):
        return "the default pose"
    shown = q * display_scale(model)
    units = ["°" if angle else "" for angle in model.angles]
    text = ", ".join(f"{model.coordinates[i]} = {shown[i]:.5g}{units[i]}" for i in moved)
    if len(moved) < len(q):
        text += "; the rest at their defaults"
    return text


def drawn_cards(model: Model, cards: Sequence[Card]) -> list[Data]:
    """The cards as the page's script takes them."""
    drawn = []
    for number, card in enumerate(cards):
        data: Data = {
            "badge": card.badge,
            "tone": card.tone,
            "title": card.title,
            "detail": card.detail,
            "muscle": card.muscle,
            "coordinate": card.coordinate,
            "curve": _curve(card.curve) if card.curve else None,
            "region": card.region,
            "scene": None,
            "pose": "",
        }
        if card.q is not None:
            data["scene"] = _scene(model, card.q, card.muscle, number < MOST_FULL_SCENES)
            data["pose"] = _pose_text(model, card.q)
        drawn.append(data)
    return drawn


def cards_page(model: Model, cards: Sequence[Card], title: str = "Findings") -> Data:
    """The data of a page that has only cards, which stand under `title`."""
    names = {"muscles": model.muscles, "coordinates": model.coordinates}
    return {**names, "cards": drawn_cards(model, cards), "cards_title": title}
