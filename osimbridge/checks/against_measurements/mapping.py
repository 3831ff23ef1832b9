"""The map: a TOML file that says what a study's names and conditions are on a model."""

import os
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import isfinite
from typing import Any, TypeAlias

from osimbridge.errors import InputError, index_of, nearest
from osimbridge.tools.files import PathLike, read_model_text

VERSION = 1

MapSource: TypeAlias = PathLike | Mapping[str, Any]
"""A TOML file, or the same as a dictionary. Both are in degrees."""

_SECTION_KEYS = ("muscles", "motions", "pose", "hold", "skip")
_MOTION_KEYS = ("coordinate", "sign", "offset", "moment_arm_sign", "pose", "hold")


@dataclass(frozen=True)
class MuscleRule:
    lines: tuple[str, ...]
    as_band: bool = False


@dataclass(frozen=True)
class MotionRule:
    """The coordinate is `sign` times the study's angle plus `offset`. Values are in degrees or metres."""

    coordinate: str
    sign: float = 1.0
    offset: float = 0.0
    moment_arm_sign: float = 1.0
    pose: dict[str, float] = field(default_factory=dict)
    hold: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Rules:
    muscles: dict[str, MuscleRule] = field(default_factory=dict)
    motions: dict[str, MotionRule] = field(default_factory=dict)
    pose: dict[str, float] = field(default_factory=dict)
    hold: dict[str, float] = field(default_factory=dict)
    skip: tuple[str, ...] = ()

    def overruled_by(self, own: "Rules") -> "Rules":
        return Rules(
            self.muscles | own.muscles,
            self.motions | own.motions,
            self.pose | own.pose,
            self.hold | own.hold,
            self.skip + own.skip,
        )


@dataclass(frozen=True)
class StudyMap:
    shared: Rules = field(default_factory=Rules)
    by_model: dict[str, Rules] = field(default_factory=dict)
    file: str = ""


def _table(value: Any, where: str, keys: Sequence[str] = ()) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{where} must be a table, not {value!r}")
    for key in value:
        if keys and key not in keys:
            raise InputError(f"unknown key {key!r} in {where}; {nearest(key, keys)}")
    return value


def _number(value: Any, where: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not isfinite(value):
        raise InputError(f"{where} must be a number, not {value!r}")
    return float(value)


def _sign(value: Any, where: str) -> float:
    if abs(_number(value, where)) != 1:
        raise InputError(f"{where} must be 1 or -1, not {value!r}")
    return float(value)


def _names(value: Any, where: str) -> tuple[str, ...]:
    names = [value] if isinstance(value, str) else value
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise InputError(f"{where} must be a name or a list of names, not {value!r}")
    return tuple(names)


def _values(value: Any, where: str) -> dict[str, float]:
    return {name: _number(item, f"{where}.{name}") for name, item in _table(value, where).items()}


def _hold(value: Any, where: str) -> dict[str, float]:
    return _values(value, where) if isinstance(value, Mapping) else dict.fromkeys(_names(value, where), 0.0)


def _muscle(value: Any, where: str) -> MuscleRule:
    table = _table(value, where, ("lines", "combine")) if isinstance(value, Mapping) else {"lines": value}
    lines = _names(table.get("lines", ()), where)
    if not lines:
        raise InputError(f"{where} names no line of action")
    combine = str(table.get("combine", "weighted"))
    index_of(combine, ("weighted", "band"), f"way to combine {where}:")
    return MuscleRule(lines, combine == "band")


def _motion(name: str, value: Any, where: str) -> MotionRule:
    table = _table({"coordinate": value} if isinstance(value, str) else value, where, _MOTION_KEYS)
    coordinate = table.get("coordinate", name)
    if not isinstance(coordinate, str):
        raise InputError(f"{where}.coordinate must be a name, not {coordinate!r}")
    sign = _sign(table.get("sign", 1), f"{where}.sign")
    return MotionRule(
        coordinate,
        sign,
        _number(table.get("offset", 0), f"{where}.offset"),
        _sign(table.get("moment_arm_sign", sign), f"{where}.moment_arm_sign"),
        _values(table.get("pose", {}), f"{where}.pose"),
        _hold(table.get("hold", ()), f"{where}.hold"),
    )


def _rules(table: Mapping[str, Any], prefix: str) -> Rules:
    muscles = _table(table.get("muscles", {}), f"{prefix}muscles")
    motions = _table(table.get("motions", {}), f"{prefix}motions")
    return Rules(
        {name: _muscle(value, f"{prefix}muscles.{name}") for name, value in muscles.items()},
        {name: _motion(name, value, f"{prefix}motions.{name}") for name, value in motions.items()},
        _values(table.get("pose", {}), f"{prefix}pose"),
        _hold(table.get("hold", ()), f"{prefix}hold"),
        _names(table.get("skip", ()), f"{prefix}skip"),
    )


def read_map(source: MapSource | None) -> StudyMap:
    if source is None:
        return StudyMap()
    file = "" if isinstance(source, Mapping) else os.fspath(source)
    text = read_model_text(file) if file else ""
    try:
        document = source if isinstance(source, Mapping) else tomllib.loads(text)
        if document.get("version", VERSION) != VERSION:
            raise InputError(f"this osimbridge reads maps of version {VERSION} only; upgrade it")
        _table(document, "the map", (*_SECTION_KEYS, "models", "version"))
        by_model = {
            name: _rules(_table(section, f"models.{name}", _SECTION_KEYS), f"models.{name}.")
            for name, section in _table(document.get("models", {}), "models").items()
        }
        return StudyMap(_rules(document, ""), by_model, file)
    except (InputError, tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{file or 'the map'}: {error}") from None
