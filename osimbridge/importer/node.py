"""Typed access to the properties of an XML object, with the file's <defaults> behind it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from osimbridge.description.frames import ZERO, Vec3, as_vec3
from osimbridge.errors import ModelError
from osimbridge.importer.document import SCOPE, Element, label, line_of

RENAMED = {
    "ActuatorSet": "ForceSet",
    "MuscleWrap": "PathWrap",
    "MuscleWrapSet": "PathWrapSet",
    "MusclePoint": "PathPoint",
    "MuscleViaPoint": "ConditionalPathPoint",
    "MovingMusclePoint": "MovingPathPoint",
    "MusclePointSet": "PathPointSet",
    "GeneralizedForce": "CoordinateActuator",
    "Force": "PointActuator",
    "Torque": "TorqueActuator",
    "Schutte1993Muscle": "Schutte1993Muscle_Deprecated",
    "Delp1990Muscle": "Delp1990Muscle_Deprecated",
    "NaturalCubicSpline": "SimmSpline",
    "natCubicSpline": "SimmSpline",
}

_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity|nan)", re.IGNORECASE | re.ASCII)
_BRACKETED = re.compile(r"~?[\[(](.*)[\])]", re.DOTALL)


@dataclass
class File:
    """One XML file of a model. `defaults` are those in force at some place in it; the rest is shared by all files."""

    path: str
    version: int
    defaults: dict[str, Node] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    placed: dict[Element, tuple[Element, File]] = field(default_factory=dict)
    """What stands in place of an element that includes a file, and where other defaults begin."""


class Node:
    """An object in a file. A property that it leaves out comes from the default object of its class."""

    def __init__(self, element: Element, file: File) -> None:
        element, file = file.placed.get(element, (element, file))
        self.element, self.file = element, file
        self.kind = RENAMED.get(element.tag, element.tag).replace(SCOPE, "::")
        self.name = element.get("name") or ""
        self._children = {child.tag: child for child in reversed(element)}

    def error(self, cause: str, at: Element | None = None, kind: type[ModelError] = ModelError) -> ModelError:
        named = next((e for e in (self.element, *self.element.iterancestors()) if e.get("name")), self.element)
        where = label(self.element) if named is self.element else f"{label(self.element)} in {label(named)}"
        return kind(cause, self.file.path, line_of(self.element if at is None else at), where)

    @contextmanager
    def checked(self) -> Iterator[None]:
        """Place, in the file, the complaint of a description that is built within the block."""
        try:
            yield
        except ModelError:
            raise
        except ValueError as error:
            raise self.error(str(error)) from None

    def find(self, *tags: str, own: bool = False) -> Element | None:
        """The property spelled as any of `tags`. With `own`, the defaults do not count."""
        for tag in tags:
            if tag in self._children:
                return self._children[tag]
        default = None if own else self.file.defaults.get(self.kind)
        return None if default is None else default.find(*tags)

    def inherited(self, *tags: str) -> list[Node]:
        """Those of the properties `tags` that this object leaves to its default object."""
        default = self.file.defaults.get(self.kind)
        missing = [tag for tag in tags if tag not in self._children]
        if default is None or not missing:
            return []
        given = [Node(default._children[tag], default.file) for tag in missing if tag in default._children]
        return given + default.inherited(*missing)

    def text(self, *tags: str, default: str = "") -> str:
        found = self.find(*tags)
        return default if found is None else (found.text or "").strip()

    def words(self, *tags: str) -> tuple[str, ...]:
        return tuple(self.text(*tags).split())

    def numbers(self, *tags: str, own: bool = False) -> tuple[float, ...]:
        found = self.find(*tags, own=own)
        if found is None:
            return ()
        text = (found.text or "").strip()
        bracketed = _BRACKETED.fullmatch(text)
        words = (bracketed[1].replace(",", " ") if bracketed else text.replace(", ", " ")).split()
        for word in words:
            if not _NUMBER.fullmatch(word):
                comma = _NUMBER.fullmatch(word.replace(",", ".", 1))
                problem = "has a decimal comma; write decimal points" if comma else "is not a number"
                raise self.error(f"{word[:40]!r} in <{found.tag}> {problem}", found)
        return tuple(map(float, words))

    def fixed(self, *tags: str, default: tuple[float, ...], own: bool = False) -> tuple[float, ...]:
        """As many numbers as `default` has. Like OpenSim, this takes the first of too many."""
        values, count = self.numbers(*tags, own=own), len(default)
        if values and len(values) != count:
            problem = self.error(f"<{tags[0]}> needs {count} numbers, and has {len(values)}", self.find(*tags))
            if len(values) < count:
                raise problem
            self.file.notes.append(f"{problem}; the first {count} are used")
        return values[:count] or default

    def number(self, *tags: str, default: float, own: bool = False) -> float:
        return self.fixed(*tags, default=(default,), own=own)[0]

    def integers(self, tag: str, default: tuple[int, ...]) -> tuple[int, ...]:
        values = self.fixed(tag, default=default)
        if not all(abs(value) < 2**31 and value == int(value) for value in values):
            raise self.error(f"<{tag}> must hold whole numbers", self.find(tag))
        return tuple(map(int, values))

    def vec3(self, *tags: str, default: Vec3 = ZERO, own: bool = False) -> Vec3:
        return as_vec3(self.fixed(*tags, default=default, own=own))

    def flag(self, tag: str, default: bool) -> bool:
        text = self.text(tag).lower()
        if text not in ("", "true", "false", "1", "0"):
            raise self.error(f"{text[:40]!r} in <{tag}> is neither true nor false", self.find(tag))
        return text in ("true", "1") if text else default

    def switched_on(self, tag: str) -> bool:
        """The flag `tag`, which files before version 30509 write as its opposite, isDisabled."""
        if self.file.version < 30509 and "isDisabled" in self._children:
            return not self.flag("isDisabled", False)
        default = self.file.defaults.get(self.kind)
        return self.flag(tag, True) if default is None or tag in self._children else default.switched_on(tag)

    def child(self, *tags: str) -> Node | None:
        """The object that is written directly in this one, with its class as its tag."""
        found = self.find(*tags)
        return None if found is None else Node(found, self.file)

    def held(self, *tags: str, own: bool = False) -> list[Node]:
        """The objects of a property: those within its tag, or the one that has the property's name as its own."""
        found = self.find(*tags, own=own)
        if found is not None:
            return [Node(element, self.file) for element in found]
        return [Node(element, self.file) for element in self.element if element.get("name") in tags][:1]

    def members(self, *set_tags: str) -> list[Node]:
        """The objects of a set within this object."""
        found = self.child(*set_tags)
        return found.held("objects") if found else []


def six_figures(values: tuple[float, ...]) -> tuple[float, ...]:
    """OpenSim rounds the numbers that it moves while it upgrades a file from before version 4."""
    return tuple(float(f"{value:.6g}") for value in values)
