"""The properties of any OpenSim object as JSON values, at full precision."""

from collections.abc import Iterator
from typing import Any

import opensim

from osimbridge.tools.files import LEGACY_BYTES

_DISPLAY = {"Appearance", "attached_geometry", "frame_geometry", "ModelVisualPreferences", "groups"}


def text(raw: str) -> str:
    """A string from OpenSim, decoded as the text of a model file is."""
    return raw.encode("utf-8", "surrogateescape").decode("utf-8", LEGACY_BYTES)


def identity(item: Any) -> int:
    """The same for every Python proxy of one OpenSim object."""
    return int(item.this)


def properties(item: Any) -> Iterator[tuple[str, Any]]:
    """Each property with its name, but for those that only affect the display."""
    for index in range(item.getNumProperties()):
        found = item.getPropertyByIndex(index)
        name = found.getName()
        if name not in _DISPLAY:
            yield name, found


def held(found: Any) -> list[Any]:
    return [found.getValueAsObject(index) for index in range(found.size())]


def descendants(item: Any) -> Iterator[Any]:
    """Every object below `item`. Unlike OpenSim's own lists, this works before a model is finalised."""
    for _, found in properties(item):
        if found.isObjectProperty():
            for child in held(found):
                yield child
                yield from descendants(child)


def _value(found: Any, index: int) -> Any:
    match found.getTypeName():
        case "double":
            return opensim.PropertyHelper.getValueDouble(found, index)
        case "bool":
            return opensim.PropertyHelper.getValueBool(found, index)
        case "int":
            return opensim.PropertyHelper.getValueInt(found, index)
        case "string":
            return text(opensim.PropertyHelper.getValueString(found, index))
        case "Vec3" | "Vector" if found.size() == 1:  # Seventeen figures give a double back exactly.
            return [float(word) for word in found.toStringForDisplay(17).strip("()").split()]
    return None


def values_of(item: Any, without: tuple[str, ...] = ()) -> dict[str, Any]:
    """An object's "class", and its properties by name. An optional one that is not set is None.

    "unset" lists the objects among them that the file left to their defaults.
    """
    values: dict[str, Any] = {"class": item.getConcreteClassName()}
    for name, found in properties(item):
        if name in without or name.startswith(("socket_", "input_")):
            continue
        if found.isObjectProperty():
            items = [values_of(child) for child in held(found)]
            if items and found.getValueIsDefault():
                values.setdefault("unset", []).append(name)
        else:
            items = [_value(found, index) for index in range(found.size())]
        values[name] = items if found.isListProperty() else next(iter(items), None)
    return values
