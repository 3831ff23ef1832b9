"""From the addresses in a reading to our names, frames and points."""

import posixpath
from math import hypot
from typing import Any

import numpy as np

from osimbridge.checks.against_opensim.parameters.matching import Computed, Expected, Unknown
from osimbridge.description.frames import GROUND, Frame, Point, as_vec3
from osimbridge.tools.arrays import Array

Values = dict[str, Any]
"""An OpenSim object's properties by name."""


def from_root(path: str) -> str:
    """The address of what OpenSim finds at `path`, starting from the model."""
    return posixpath.normpath(posixpath.join("/", path))


def _homogeneous(rows: list[list[float]]) -> Array:
    return np.array([*rows, [0.0, 0.0, 0.0, 1.0]])


class References:
    def __init__(self, reading: Values) -> None:
        self.reading = reading
        groups = ("bodies", "coordinates", "wrap_objects", "forces")
        self._names = {item["address"]: name for group in groups for name, item in reading[group].items()}

    def name(self, address: str) -> str:
        """Of a body, a coordinate, a wrap object or a force."""
        return self._names[address]

    def coordinate(self, name_or_path: str) -> str:
        """OpenSim takes a bare name for the first coordinate of that name, which is the one that keeps it for us."""
        if name_or_path in self.reading["coordinates"]:
            return name_or_path
        return self.name(from_root(name_or_path))

    def frame_address(self, name_or_path: str) -> str:
        """Of the frame that an actuator names, by its path or as one of the model's bodies."""
        for address in (from_root(name_or_path), f"/bodyset/{name_or_path}"):
            if address in self.reading["frames"]:
                return address
        raise Unknown(f"the frame {name_or_path!r} was not found")

    def body(self, frame: str) -> str:
        base = self.reading["frames"][frame]["body"]
        return GROUND if base is None else self.name(base)

    def matrix(self, frame: str) -> Array:
        return _homogeneous(self.reading["frames"][frame]["transform"])

    def frame(self, frame: str, offset: list[list[float]] | None = None) -> Expected:
        """The frame at an address, or the one at the 3x4 `offset` from it."""
        shift = np.eye(4) if offset is None else _homogeneous(offset)
        matrix = self.matrix(frame) @ shift
        reach = self.reading["frames"][frame]["reach"] + hypot(*shift[:3, 3])
        rotation = [Computed(as_vec3(row), 1.0) for row in matrix[:3]]
        position = Computed(as_vec3(matrix[:3, 3]), reach)
        return Expected(Frame, body=self.body(frame), position=position, rotation=rotation)

    def point(self, frame: str, location: list[float]) -> Expected:
        """A point of a frame, in the frame's body."""
        reach = self.reading["frames"][frame]["reach"] + hypot(*location)
        position = Computed(as_vec3(self.matrix(frame) @ [*location, 1.0]), reach)
        return Expected(Point, body=self.body(frame), position=position)
