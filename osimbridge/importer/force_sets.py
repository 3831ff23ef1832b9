"""What a tool's setup file does to a model: it brings <defaults>, and adds the forces of ForceSet files."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

from lxml import etree

from osimbridge.description.mechanism import Description
from osimbridge.errors import ModelError
from osimbridge.importer import document
from osimbridge.importer.includes import with_defaults
from osimbridge.importer.node import File, Node
from osimbridge.tools.files import PathLike, read_model_text


@dataclass(frozen=True)
class ForceSets:
    files: Sequence[PathLike] = ()
    replacing: bool = False
    """Whether they take the place of the model's own ForceSet."""
    setup: File | None = None
    """The setup file. OpenSim reads it first, so its defaults stand behind those of the model."""

    def read(self, model: Node) -> list[Node]:
        """The forces in the files. Each file's defaults build on those of the files before it."""
        forces, before = [], model.file
        for path in (os.fspath(name) for name in self.files):
            root = document.parse(read_model_text(path), path)
            top = root[0] if root.tag == "OpenSimDocument" and len(root) else root
            file = replace(before, path=path, version=document.version_of(root, path))
            if Node(top, file).kind != "ForceSet":
                raise ModelError(f"this is not a ForceSet file: it holds <{top.tag}>", path, document.line_of(top))
            before = with_defaults(top, file)
            forces += Node(top, before).held("objects")
        return forces


def names_as_osim(description: Description) -> str:
    """A model with the bodies and coordinates of `description`, for the forces of a file to refer to."""
    root = etree.Element("OpenSimDocument", Version=str(document.NEWEST_VERSION))
    model = etree.SubElement(root, "Model")
    bodies, joints = (etree.SubElement(etree.SubElement(model, tag), "objects") for tag in ("BodySet", "JointSet"))
    for body in description.bodies:
        etree.SubElement(etree.SubElement(bodies, "Body", name=body.name), "mass").text = "1"
    for number, coordinate in enumerate(description.coordinates):
        kind = "PinJoint" if coordinate.motion == "rotational" else "SliderJoint"
        joint = etree.SubElement(joints, kind, name=f"joint{number}")
        etree.SubElement(joint, "socket_parent_frame").text = "/ground"
        etree.SubElement(joint, "socket_child_frame").text = f"/bodyset/{description.bodies[0].name}"
        etree.SubElement(etree.SubElement(joint, "coordinates"), "Coordinate", name=coordinate.name)
    return etree.tostring(root, encoding="unicode")
