"""The bones of a model for the 3D view. A page holds each mesh once, whatever the number of its scenes."""

from collections.abc import Sequence

import numpy as np

from osimbridge.errors import InputError
from osimbridge.importer.appearance import Shape, read_appearance
from osimbridge.reports.packing import Data, packed, packed_indices
from osimbridge.reports.text import shortened
from osimbridge.tools.files import PathLike, read_model_text
from osimbridge.tools.meshes import Mesh, MeshFiles, read_meshes, search_folders

MOST_TRIANGLES = 60_000
"""Of a whole model. Finer meshes are coarsened, so that the slider stays quick."""
FEWEST_TRIANGLES = 200
"""A mesh that has no more is left as it is."""


def _clustered(mesh: Mesh, cell: float) -> Mesh:
    """The vertices within each cube of a grid become one, at their mean."""
    cubes = np.floor((mesh.vertices - mesh.vertices.min(axis=0)) / cell).astype(np.int64)
    _, cluster = np.unique(np.ravel_multi_index(tuple(cubes.T), cubes.max(axis=0) + 1), return_inverse=True)
    sums = np.column_stack([np.bincount(cluster, column) for column in mesh.vertices.T])
    merged = Mesh(sums / np.bincount(cluster)[:, None], cluster[mesh.triangles])
    a, b, c = merged.triangles.T
    return merged.only((a != b) & (b != c) & (c != a))


def coarsened(mesh: Mesh, most: int) -> Mesh:
    """The mesh with at most `most` triangles."""
    extent = float(np.ptp(mesh.vertices, axis=0).max()) or 1.0
    cell = max(np.sqrt(mesh.areas.sum() / most), extent / 1000)
    coarse = mesh
    while len(coarse.triangles) > most:
        coarse = _clustered(mesh, cell)
        cell *= 1.2
    return coarse


def _shape(shape: Shape, files: list[str]) -> Data:
    """`place` takes the mesh, or the unit solid, into its body."""
    place = shape.frame.matrix[:3] * [*shape.scale, 1.0]
    mesh = files.index(shape.file) if shape.kind == "mesh" else None
    return {"kind": shape.kind, "mesh": mesh, "body": shape.frame.body, "place": packed(place)}


def _note(found: MeshFiles) -> str:
    parts = []
    if found.missing:
        names = ", ".join(shortened(list(found.missing), 3))
        parts.append(f"Meshes not found: {names}. Name their folder with --geometry to see those bones.")
    if found.unreadable:
        parts.append(f"Meshes not read: {'; '.join(shortened(list(found.unreadable), 3))}.")
    return " ".join(parts)


def bones(model_file: str, geometry: Sequence[PathLike] = ()) -> Data:
    """What an .osim file draws. `bare` has the bodies that lack a mesh which they name, and `note` says why."""
    folders = search_folders(model_file, geometry)
    try:
        appearance = read_appearance(read_model_text(model_file), model_file)
    except (InputError, OSError) as error:
        return {"meshes": [], "shapes": [], "bare": [], "note": f"The bones are not drawn: {error}"}
    found = read_meshes(appearance.mesh_files, folders)
    files = list(found.meshes)
    drawn = [shape for shape in appearance.shapes if shape.kind != "mesh" or shape.file in files]
    triangles = sum(len(found.meshes[shape.file].triangles) for shape in drawn if shape.kind == "mesh")
    share = MOST_TRIANGLES / max(triangles, 1)
    meshes = [
        coarsened(mesh, max(int(share * len(mesh.triangles)), FEWEST_TRIANGLES)) for mesh in found.meshes.values()
    ]
    bare = {shape.frame.body for shape in appearance.shapes} - {shape.frame.body for shape in drawn}
    return {
        "meshes": [{"vertices": packed(mesh.vertices), "triangles": packed_indices(mesh.triangles)} for mesh in meshes],
        "shapes": [_shape(shape, files) for shape in drawn],
        "bare": sorted(bare),
        "note": _note(found),
    }
