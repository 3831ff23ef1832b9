"""ExternalLoads files, old and new, with their data."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from osimbridge.description.frames import GROUND
from osimbridge.errors import InputError, ModelWarning, nearest
from osimbridge.importer.document import Element, label
from osimbridge.tables.loads_series import Series, read_series
from osimbridge.tables.loads_xml import main_element, named_file, text_of
from osimbridge.tables.reading import TableFile
from osimbridge.tools.files import PathLike

PARTS = ("force", "point", "torque")
_UNITS = {
    "force": {"n": 1.0, "kn": 1e3, "lbf": 4.4482216152605},
    "point": {"m": 1.0, "cm": 1e-2, "mm": 1e-3},
    "torque": {"nm": 1.0, "nmm": 1e-3, "ncm": 1e-2, "knm": 1e3},
}


@dataclass(frozen=True)
class Load:
    """One ExternalForce. The torque is in the force's frame. Without a point, the force acts at its body's origin."""

    name: str
    body: str
    force_frame: str
    point_frame: str
    columns: dict[str, tuple[int, ...]]
    """For each of "force", "point" and "torque" that it has, three columns of the data."""


@dataclass(frozen=True)
class ExternalLoads:
    """The loads that are switched on, and their columns in SI units."""

    path: Path
    loads: tuple[Load, ...]
    data: Series


def _unique(labels: Sequence[str]) -> list[str]:
    """Old data files repeat their labels for each foot. OpenSim calls the repeats 1_label, 2_label and so on."""
    result: list[str] = []
    for name in labels:
        candidate, count = name, 0
        while candidate in result or (count and candidate in labels):
            count += 1
            candidate = f"{count}_{name}"
        result.append(candidate)
    return result


def _is_on(element: Element, place: str) -> bool:
    for tag, on in (("appliesForce", "true"), ("isDisabled", "false")):
        if value := text_of(element, tag).lower():
            value = {"1": "true", "0": "false"}.get(value, value)
            if value not in ("true", "false"):
                raise InputError(f"{place}: <{tag}> is {value!r}, and must be true or false")
            return value == on
    return True


def _old_identifier(element: Element, part: str, labels: Sequence[str], place: str) -> str:
    """A PrescribedForce names its functions after their columns, or "#" and the column's number."""
    functions = element.findall(f"FunctionSet[@name='{part}Functions']/objects/*")
    functions = functions or element.findall(f"{part}Functions/objects/*")
    functions = functions or element.findall(f"{part}Functions/FunctionSet/objects/*")
    name = functions[0].get("name", "") if functions else ""
    if functions and len(name) < 2:
        raise InputError(f"{place}: its {part} functions are not named after columns of the data file")
    if name.startswith("#"):
        if not (name[1:].isdecimal() and len(name) < 10 and int(name[1:]) < len(labels)):
            raise InputError(f"{place}: its {part} is in column {name}, and the data file has {len(labels)} columns")
        name = labels[int(name[1:])]
    return name[:-1]


def _three_columns(identifier: str, part: str, labels: Sequence[str], table: TableFile, place: str) -> tuple[int, ...]:
    """The columns whose labels start with the identifier. OpenSim takes them as x, y and z in the file's order."""
    found = [i for i, name in enumerate(labels) if name.startswith(identifier)]
    names = [labels[i] for i in found]
    if len(found) != 3:
        has = f"{len(found)}: {', '.join(names)}" if found else f"none; {nearest(identifier, labels)}"
        cause = "a column is missing" if len(found) < 3 else "the identifier fits too many columns"
        raise InputError(
            f"{place}: {cause}: its {part} needs three columns that start with {identifier!r}, "
            f"and {table.path} has {has}"
        )
    axes = [name[-1].lower() for name in names]
    if sorted(axes) == list("xyz") != axes:
        message = f"{table.path}: {', '.join(names)} are taken as x, y and z in this order, as OpenSim takes them"
        warnings.warn(message, ModelWarning, stacklevel=2)
    return tuple(found)


def _load(element: Element, number: int, table: TableFile, place: str) -> Load:
    labels = _unique(table.labels)
    if element.tag == "PrescribedForce":
        body = text_of(element, "body")
        identifiers = {part: _old_identifier(element, part, labels, place) for part in PARTS}
    elif element.tag == "ExternalForce":
        body = text_of(element, "applied_to_body")
        identifiers = {part: text_of(element, f"{part}_identifier") for part in PARTS}
    else:
        raise InputError(f"{place}: only an ExternalForce, or the PrescribedForce of old files, is a load")
    if not body:
        raise InputError(f"{place}: it names no body to act on")
    if not identifiers["force"] and (identifiers["point"] or not identifiers["torque"]):
        raise InputError(
            f"{place}: it names {'a point but no force' if identifiers['point'] else 'no force or torque'}"
        )
    columns = {part: _three_columns(name, part, labels, table, place) for part, name in identifiers.items() if name}
    force_frame = text_of(element, "force_expressed_in_body") or GROUND
    point_frame = (text_of(element, "point_expressed_in_body") or GROUND) if "point" in columns else body
    return Load(element.get("name") or f"load {number}", body, force_frame, point_frame, columns)


def _scale(table: TableFile, column: int, part: str) -> float:
    """The factor to SI units, from a unit in brackets after the column's name."""
    unit = "".join(filter(str.isalpha, table.units[column]))
    if unit and unit not in _UNITS[part]:
        raise table.error(f"the {part} {table.labels[column]!r} has the wrong unit, {table.units[column]!r}")
    return _UNITS[part].get(unit, 1.0)


def read_loads(path: PathLike) -> ExternalLoads:
    root = main_element(path, ("ExternalLoads", "ForceSet"), "an ExternalLoads file")
    places = {element: f"{path}, line {element.sourceline}: {label(element)}" for element in root.findall("objects/*")}
    if not places:
        raise InputError(f"{path}: it holds no load")
    data_file = text_of(root, "datafile")
    if not data_file:
        raise InputError(f"{path}: it names no <datafile>")
    table = TableFile(named_file(data_file, path, "datafile"), keep_rows=True)
    table.count_rows()
    acting = [element for element, place in places.items() if _is_on(element, place)]
    if not acting:
        warnings.warn(f"{path}: every load is switched off", ModelWarning, stacklevel=2)
    loads = [_load(element, number, table, places[element]) for number, element in enumerate(acting, 1)]
    scales = {i: _scale(table, i, part) for load in loads for part, three in load.columns.items() for i in three}
    used, labels = list(scales), _unique(table.labels)
    data = read_series(table, used, [labels[i] for i in used], np.array(list(scales.values())))
    for load in loads:
        load.columns.update({part: tuple(used.index(i) for i in three) for part, three in load.columns.items()})
    return ExternalLoads(Path(path), tuple(loads), data)
