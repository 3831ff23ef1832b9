"""A motion file as poses of a model."""

import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from osimbridge.arrays import Array
from osimbridge.description.skeleton import Coordinate
from osimbridge.errors import InputError, ModelWarning, nearest
from osimbridge.files import PathLike
from osimbridge.model import Model
from osimbridge.tables.reading import TableFile, angle_scale, short_name

DISAGREEMENT = 1e-4
"""A dependent coordinate's column is reported if it is farther than this, in radians or metres, from its coupler."""
_METRES = {"mm": 1e-3, "cm": 1e-2}


def _say(message: str) -> None:
    warnings.warn(message, ModelWarning, stacklevel=3)


def match_columns(model: Model, labels: Sequence[str], source: str) -> dict[str, int]:
    """The column of each coordinate that has one. Says which independent coordinates keep their default."""
    by_label = {
        c.address + suffix: c.name for c in model.description.coordinates if c.address for suffix in ("", "/value")
    }
    by_label |= {name.lower(): name for name in model.all_coordinates} | {name: name for name in model.all_coordinates}
    columns: dict[str, int] = {}
    for column, label in enumerate(labels):
        name = by_label.get(label) or by_label.get(short_name(label)) or by_label.get(short_name(label).lower())
        if name in columns:
            raise InputError(
                f"{source}: the columns {labels[columns[name]]!r} and {label!r} are both the coordinate {name}"
            )
        if name:
            columns[name] = column
    if not columns.keys() & set(model.coordinates):
        raise InputError(
            f"{source}: no column is an independent coordinate of the model; "
            f"{nearest(next(iter(labels[1:]), ''), model.coordinates)}"
        )
    if missing := [name for name in model.coordinates if name not in columns]:
        _say(f"{source}: no column for {', '.join(missing)}; the default value is used")
    return columns


class Motion:
    """Iterating gives (times, poses) a part at a time, in seconds, radians and metres.

    `degrees` overrules the file for angles. A coordinate that only feeds functions is read as written, as OpenSim
    reads it, unless `coupled_degrees` is true.
    """

    def __init__(
        self, model: Model, path: PathLike, degrees: bool | None = None, coupled_degrees: bool | None = None
    ) -> None:
        self._model, self._table, self._coupled_degrees = model, TableFile(path), coupled_degrees
        self._columns = match_columns(model, self._table.labels, str(path))
        by_name = {c.name: c for c in model.description.coordinates}
        self._coordinates = [by_name[name] for name in self._columns]
        self._degrees = degrees
        self._scales = np.array([self._scale(c) for c in self._coordinates])
        self.rows = self._table.count_rows()
        if self._table.time_column is None:
            _say(f"{path}: no column named time; the rows are numbered from 0 in its place")

    def _scale(self, coordinate: Coordinate) -> float:
        column = self._columns[coordinate.name]
        unit = self._table.units[column]
        if coordinate.motion == "rotational" or (
            coordinate.motion == "coupled" and unit.startswith(("deg", "°", "rad"))
        ):
            return angle_scale(self._table, column, self._degrees)
        in_degrees = (
            coordinate.motion == "coupled" and self._coupled_degrees and self._model.mechanism.is_angle(coordinate.name)
        )
        return np.pi / 180 if in_degrees else _METRES.get(unit, 1.0)

    def _check_units(self, values: Array) -> None:
        """Files from before OpenSim 4 have degrees in columns that OpenSim 4 reads as they are written."""
        for coordinate, column, scale in zip(self._coordinates, values.T, self._scales):
            doubtful = coordinate.motion == "coupled" and scale == 1 and self._coupled_degrees is None
            if (
                doubtful
                and coordinate.name in self._model.coordinates
                and self._model.mechanism.is_angle(coordinate.name)
            ):
                in_degrees = (
                    self._table.in_degrees(self._columns[coordinate.name]) if self._degrees is None else self._degrees
                )
                (low, high), extreme = coordinate.range, column[np.abs(column).argmax()]
                if in_degrees is not False and not low - 0.5 * (high - low) <= extreme <= high + 0.5 * (high - low):
                    raise self._table.error(
                        f"{coordinate.name} reaches {extreme:g}, far outside its range. "
                        "OpenSim 4 reads such a coordinate in "
                        "radians even in a file of degrees; pass --coupled-degrees "
                        "or --coupled-radians (coupled_degrees= in Python)"
                    )

    def __iter__(self) -> Iterator[tuple[Array, Array]]:
        model, names, time, done = self._model, list(self._columns), self._table.time_column, 0
        free = [name for name in names if name in model.coordinates]
        bound = [name for name in names if name not in model.coordinates]
        gaps = np.zeros(len(bound))
        for part in self._table.parts([*self._columns.values(), *([] if time is None else [time])]):
            values = part[:, : len(names)] * self._scales
            self._check_units(values)
            q = model.pose(**{name: values[:, names.index(name)] for name in free})
            if bound:
                implied = model.joint_values(q)[:, [model.all_coordinates.index(name) for name in bound]]
                gaps = np.maximum(gaps, np.abs(implied - values[:, [names.index(name) for name in bound]]).max(axis=0))
            yield np.arange(done, done + len(q), dtype=float) if time is None else part[:, -1], q
            done += len(q)
        off = [
            f"{name} by {np.degrees(gap):.3g} deg" if model.mechanism.is_angle(name) else f"{name} by {gap:.3g}"
            for name, gap in zip(bound, gaps)
            if gap > DISAGREEMENT
        ]
        if off:
            _say(
                f"{self._table.path}: these columns disagree with their coupler or loop, "
                f"which is followed: {', '.join(off)}"
            )

    def read(self) -> tuple[Array, Array]:
        """The whole motion."""
        times, poses = zip(*self)
        return np.concatenate(times), np.concatenate(poses)
