"""The little that is written back for OpenSim: couplers into a model file, and sets of fitted paths."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple
from xml.sax.saxutils import escape, quoteattr

from osimbridge.description import integrity
from osimbridge.description.constraints import Coupler
from osimbridge.description.functions import Function
from osimbridge.errors import ModelError
from osimbridge.importer import read_osim
from osimbridge.importer.function_xml import function_xml, path_properties
from osimbridge.studies.rhythms import Rhythm, listed
from osimbridge.tools.files import PathLike, read_model_text, refuse_other_format, write_text

_HIDDEN = re.compile(r"<!--.*?-->|<!\[CDATA\[.*?\]\]>|<defaults>.*?</defaults>", re.DOTALL)
_COUPLER = re.compile(r"<CoordinateCouplerConstraint\b[^>]*(?<!/)>.*?</CoordinateCouplerConstraint\s*>", re.DOTALL)
_DEPENDENT = re.compile(r"<dependent_coordinate_name>\s*(.*?)\s*</", re.DOTALL)
_PLACES = (
    (r"(<ConstraintSet\b[^>]*(?<!/)>\s*<objects>)", "{0}{1}"),
    (r"(<ConstraintSet\b[^>]*(?<!/)>)\s*(?:<objects\s*/>)?", "{0}<objects>{1}</objects>"),
    (r"(<ConstraintSet\b[^>]*)/>", "{0}><objects>{1}</objects></ConstraintSet>"),
    (r"(</Model\s*>\s*</OpenSimDocument)", "<ConstraintSet><objects>{1}</objects></ConstraintSet>\n{0}"),
)


def _coupler_xml(coupler: Coupler) -> str:
    """Every property is spelled out, so that no default of the file reaches it."""
    return f"""
        <CoordinateCouplerConstraint name={quoteattr(coupler.name)}>
            <isEnforced>true</isEnforced>
            <coupled_coordinates_function>{function_xml(coupler.formula.function)}</coupled_coordinates_function>
            <independent_coordinate_names>{escape(" ".join(coupler.formula.coordinates))}</independent_coordinate_names>
            <dependent_coordinate_name>{escape(coupler.dependent)}</dependent_coordinate_name>
            <scale_factor>1</scale_factor>
        </CoordinateCouplerConstraint>
"""


def _visible(text: str) -> str:
    """The text with comments and defaults blanked, so that positions in it are positions in the text."""
    return _HIDDEN.sub(lambda match: " " * len(match[0]), text)


def write_couplers(source: PathLike, couplers: Sequence[Coupler], output: PathLike) -> None:
    """Copy a model with `couplers` in place of those on the same coordinates. The copy is checked by reading it."""
    refuse_other_format(output, "an OpenSim model", ".osim", ".xml")
    text = read_model_text(source)
    files, replaced = read_osim(text, str(source)).source.files, {escape(coupler.dependent) for coupler in couplers}
    for match in reversed(list(_COUPLER.finditer(_visible(text)))):
        if (dependent := _DEPENDENT.search(match[0])) and dependent[1] in replaced:
            text = text[: match.start()] + text[match.end() :]
    for pattern, template in _PLACES:
        if place := re.search(pattern, _visible(text)):
            added = template.format(text[place.start(1) : place.end(1)], "".join(map(_coupler_xml, couplers)))
            text = text[: place.start()] + added + text[place.end() :]
            break
    text = re.sub(r"\A\s*<\?xml[^>]*\?>", '<?xml version="1.0" encoding="UTF-8" ?>', text)
    written = read_osim(text, str(output))
    integrity.check(written)
    if {c for c in written.couplers if escape(c.dependent) in replaced} != set(couplers):
        raise ModelError(
            "the couplers cannot be placed: the model's constraints are in a file that it includes", str(source)
        )
    write_text(output, text, files)


class PathFunctions(NamedTuple):
    """A force's component path, those of its coordinates, and its functions. OpenSim derives those left out."""

    force: str
    coordinates: Sequence[str]
    length: Function
    moment_arms: Sequence[Function] = ()
    speed: Function | None = None


def _path_xml(path: PathFunctions) -> str:
    properties = path_properties(path.coordinates, path.length, path.moment_arms, path.speed)
    lines = "".join(f"\n            <{tag}>{text}</{tag}>" for tag, text in properties.items() if text)
    return f"\n        <FunctionBasedPath name={quoteattr(path.force)}>{lines}\n        </FunctionBasedPath>"


def write_path_set(paths: Iterable[Sequence[Any]], output: PathLike, inputs: Iterable[PathLike]) -> None:
    """Each path has the fields of `PathFunctions`."""
    refuse_other_format(output, "a set of paths", ".xml")
    objects = "".join(_path_xml(PathFunctions(*path)) for path in paths)
    text = f"""<?xml version="1.0" encoding="UTF-8" ?>
<OpenSimDocument Version="40500">
<Set_FunctionBasedPath_ name="function_based_paths">
    <objects>{objects}
    </objects>
    <groups />
</Set_FunctionBasedPath_>
</OpenSimDocument>
"""
    write_text(output, text, inputs)


def write_rhythms(osim: PathLike, rhythms: Rhythm | Iterable[Rhythm], output: PathLike) -> None:
    """Copy an .osim file with the rhythms as couplers. Everything else in it stays as it is written."""
    write_couplers(osim, [rhythm.coupler for rhythm in listed(rhythms)], output)
