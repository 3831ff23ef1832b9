"""The unit that OpenSim takes for the angles of a motion, and signs that they were read in the wrong one."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from osimbridge.description.skeleton import Coordinate
from osimbridge.tools.arrays import Array

FAR_IN_RADIANS = np.pi
"""An angle that was read in radians is suspect from this far outside its range."""
FAR_IN_DEGREES = np.radians(10)
"""Radians that are read as degrees stay near zero, so they can miss a range by little only."""

_ENTRY = re.compile(r"([^ \t=]*)[ \t=]*(.*)")


def opensim_takes_degrees(path: str, header: Iterable[str]) -> bool | None:
    """Whether OpenSim's Storage takes a file with these first lines for degrees. None if it does not open it."""
    name, version, degrees, sized = Path(path).name.lower(), 0, False, False
    if ".mot" not in name and ".sto" not in name:
        return None
    for line in map(str.strip, header):
        entry = _ENTRY.match(line)
        assert entry
        key, value = entry.groups()
        if key == "endheader":
            return (degrees or (".mot" in name and version < 1)) if sized or version > 1 else None
        if key in ("nRows", "nr", "datarows", "nColumns", "nc", "datacolumns"):
            sized = True
        elif key == "version":
            digits = re.match(r"\d{1,9}", value)
            version = int(digits[0]) if digits else 0
        elif key == "inDegrees":
            degrees = value.lower() in ("yes", "y")
        elif version == 0 and line in ("Angles are in degrees.", "Angles are in radians."):
            degrees = "degrees" in line
    return None


def _excess(coordinate: Coordinate, angles: Array) -> float:
    low, high = sorted(coordinate.range)
    return float(max(low - angles.min(), angles.max() - high, 0.0))


def wrong_unit(coordinate: Coordinate, angles: Array, read_as_degrees: bool) -> str:
    """A clause if `angles`, now in radians, are far outside the range and would fit it in the other unit. Else ""."""
    if not len(angles):
        return ""
    otherwise = np.degrees(angles) if read_as_degrees else np.radians(angles)
    far = FAR_IN_DEGREES if read_as_degrees else FAR_IN_RADIANS
    leeway = FAR_IN_DEGREES if read_as_degrees else 0.5 * abs(coordinate.range[1] - coordinate.range[0])
    if not (_excess(coordinate, angles) > far and _excess(coordinate, otherwise) <= leeway):
        return ""
    extreme = angles[np.abs(angles - np.mean(coordinate.range)).argmax()]
    if read_as_degrees:
        return f"{coordinate.name} reaches {np.degrees(extreme):.4g} deg"
    return f"{coordinate.name} reaches {extreme:.4g} rad"
