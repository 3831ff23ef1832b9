"""Mistaken edits of an MJCF file: one for each attribute that it has, and for each option that it could be given."""

import copy
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import mujoco
from lxml import etree

Element = etree._Element

OTHER_WORD = {
    "true": "false",
    "false": "true",
    "enable": "disable",
    "radian": "degree",
    "hinge": "slide",
    "slide": "hinge",
    "cylinder": "sphere",
    "sphere": "cylinder",
    "mesh": "box",
    "implicitfast": "Euler",
    "discrete": "Euler",
}
OTHER_LAW = {"dyntype": "filter", "gaintype": "fixed", "biastype": "none"}
REFERENCES = ("tendon", "joint", "joint1", "joint2", "site", "sidesite", "geom", "mesh")
DRAWN = ("rgba", "group", "width", "ambient", "diffuse", "specular")
"""These only say how the viewer draws. They are removed in turn, and not changed number by number."""
SHIFT = 0.03
"""In metres: three times the tolerance of a fitted path's length."""
ADDED: dict[str, dict[str, str]] = {
    "option": {"viscosity": "5", "density": "5000", "actuatorgroupdisable": "0"},
    "worldbody//body[joint]": {"gravcomp": "1"},
    "worldbody//joint[@range]": {
        "actuatorfrcrange": "-1 1",
        "armature": "5",
        "damping": "50",
        "frictionloss": "50",
        "margin": "0.1",
        "stiffness": "10",
    },
    "tendon/spatial": {
        "actuatorfrcrange": "-10 0",
        "armature": "50",
        "damping": "200",
        "frictionloss": "50",
        "range": "0 0.05",
        "stiffness": "5e4",
    },
    "actuator/general": {"ctrlrange": "0 0.1", "actrange": "0 0.1", "forcerange": "-50 0", "gear": "1.1"},
}
"""By the path of an element, attributes that switch something off, cap it or hold it back."""


class Mutant(NamedTuple):
    kind: str
    """The tag, the attribute and the change, which many elements share."""
    where: str
    text: Callable[[], str]


def _edited(root: Element, path: str, attribute: str | None, value: str | None) -> str:
    """Without the element if there is no attribute, and without the attribute if there is no value."""
    root = copy.deepcopy(root)
    element = root.getroottree().find(path)
    assert element is not None
    if attribute is None:
        element.tag = "removed"
        etree.strip_elements(root, element.tag)
    elif value is None:
        del element.attrib[attribute]
    else:
        element.set(attribute, value)
    return etree.tostring(root, encoding="unicode")


def _changes(root: Element, element: Element, attribute: str, value: str) -> Iterator[tuple[str, str]]:
    """Each with a label. A position moves by `SHIFT`. Any other number is made ten times as large and as small."""
    if attribute == "name":
        yield "renamed", f"{value}_2b"
    elif attribute in REFERENCES:
        others = [str(other.get(attribute)) for other in root.iter(element.tag) if other.get(attribute)]
        for other in [name for name in others[others.index(value) :] + others if name != value][:1]:
            yield "another", other
    elif attribute in OTHER_LAW or value in OTHER_WORD:
        yield "another", OTHER_LAW.get(attribute) or OTHER_WORD[value]
    elif attribute not in DRAWN:
        numbers = value.split()
        for place, number in enumerate(map(float, numbers)):
            larger, smaller = (10 * number, number / 10) if number else (0.1, -0.1)
            if attribute == "pos":
                larger, smaller = number + SHIFT, number - SHIFT
            for label, changed in (("larger", larger), ("smaller", smaller)):
                yield f"[{place}] {label}", " ".join([*numbers[:place], repr(changed), *numbers[place + 1 :]])


def flags() -> list[str]:
    """All that the installed MuJoCo can disable."""
    return [name.removeprefix("mjDSBL_").lower() for name in mujoco.mjtDisableBit.__members__ if "DSBL" in name]


def mutants(text: str) -> list[Mutant]:
    """The file must have no meshes, whose numbers are many and only drawn."""
    root = etree.fromstring(text.encode())
    option = root.find("option")
    assert option is not None
    if option.find("flag") is None:
        etree.SubElement(option, "flag")
    found = []

    def add(element: Element, attribute: str | None, label: str, value: str | None) -> None:
        path, parent = root.getroottree().getelementpath(element), element.getparent()
        tag = element.tag if parent is None or "body" in parent.tag else f"{parent.tag}/{element.tag}"
        kind = " ".join(filter(None, (tag, attribute, label)))
        found.append(
            Mutant(kind, f"{element.get('name', path)}: {kind}", partial(_edited, root, path, attribute, value))
        )

    for element in root.iterdescendants(etree.Element):
        add(element, None, "removed", None)
        for attribute, value in ((str(key), str(value)) for key, value in element.items()):
            add(element, attribute, "removed", None)
            for label, other in _changes(root, element, attribute, value):
                add(element, attribute, label, other)
    for path, attributes in {**ADDED, "option/flag": dict.fromkeys(flags(), "disable")}.items():
        for element in root.iterfind(path):
            for attribute, value in attributes.items():
                add(element, attribute, f"set to {value}", value)
    return found
