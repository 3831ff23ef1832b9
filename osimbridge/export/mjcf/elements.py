"""MJCF elements under unique names, with numbers that read back exactly."""

from collections import defaultdict
from typing import Any

import numpy as np
from lxml import etree
from scipy.spatial.transform import Rotation

from osimbridge.tools.arrays import Array

Element = etree._Element

SECTIONS = (
    "compiler",
    "option",
    "visual",
    "asset",
    "worldbody",
    "contact",
    "equality",
    "tendon",
    "actuator",
    "keyframe",
)

NO_MASS = 1e-14
"""In kg and kg m^2. MuJoCo refuses a moving body with less than 1e-15 of either."""


def text_of(value: Any) -> str:
    """An attribute's text, from a string, a truth value, a number or a sequence of numbers."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    return " ".join(repr(float(number) + 0.0).removesuffix(".0") for number in np.ravel(value))


def update(element: Element, /, **attributes: Any) -> Element:
    """Set the attributes that are not None."""
    for key, value in attributes.items():
        if value is not None:
            element.set(key, text_of(value))
    return element


def add(parent: Element, tag: str, /, **attributes: Any) -> Element:
    return update(etree.SubElement(parent, tag), **attributes)


def quaternion(rotation: Array) -> Array:
    """w, x, y, z of a 3x3 rotation."""
    x, y, z, w = Rotation.from_matrix(np.array(rotation)).as_quat()
    return np.array([w, x, y, z]) * (-1 if w < 0 else 1)


def placement(matrix: Array) -> dict[str, Array]:
    """The `pos` and `quat` attributes of a 4x4 transform, without those that are MuJoCo's default."""
    attributes = {}
    if matrix[:3, 3].any():
        attributes["pos"] = matrix[:3, 3]
    if not np.array_equal(matrix[:3, :3], np.eye(3)):
        attributes["quat"] = quaternion(matrix[:3, :3])
    return attributes


class Sheet:
    """The sections of one file, the names that are taken in it, and what its reader should be told."""

    def __init__(self, name: str) -> None:
        self.root = update(etree.Element("mujoco"), model=name or "model")
        self._sections = {tag: add(self.root, tag) for tag in SECTIONS}
        self._taken: dict[str, set[str]] = defaultdict(set)
        self.notes: list[str] = []

    def section(self, tag: str) -> Element:
        """One of `SECTIONS`."""
        return self._sections[tag]

    def unique(self, kind: str, wanted: str) -> str:
        """Take `wanted` as the name of a body, joint, site, geom, tendon..., with a number if it is taken."""
        wanted = wanted or kind
        name, count = wanted, 1
        while name in self._taken[kind]:
            count += 1
            name = f"{wanted}_{count}"
        self._taken[kind].add(name)
        return name

    def note(self, text: str) -> None:
        """Tell the user what the conversion leaves out or changes: one sentence that names the component."""
        if text not in self.notes:
            self.notes.append(text)

    def add_massless_body(self, parent: Element, name: str, matrix: Array | None = None) -> Element:
        """A body that is not one of the model's, at the 4x4 `matrix` in `parent`."""
        body = add(parent, "body", name=self.unique("body", name))
        if matrix is not None:
            update(body, **placement(matrix))
        add(body, "inertial", pos=(0, 0, 0), mass=NO_MASS, diaginertia=[NO_MASS] * 3)
        return body

    def text(self) -> str:
        root = etree.fromstring(etree.tostring(self.root))
        for section in list(root):
            if not len(section) and not section.attrib:
                root.remove(section)
        etree.indent(root)
        return str(etree.tostring(root, encoding="unicode")) + "\n"
