"""The bone meshes of a model, and how deep points lie in them."""

import os
from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from osimbridge.description.mechanism import Description
from osimbridge.importer.appearance import read_appearance
from osimbridge.tools.arrays import Array
from osimbridge.tools.files import PathLike, read_model_text
from osimbridge.tools.meshes import Mesh, read_meshes, search_folders

SURFACE_POINTS = 20_000
"""They lie under 2 mm apart on a femur, so a depth of 2 mm comes out about 0.2 mm too large."""
_OFF_GRID = np.array([1.1e-9, 1.7e-9, 2.3e-9])
"""A ray from a point with round coordinates would meet an edge, and count both of its triangles."""


def _tree(points: Array) -> Any:
    from scipy.spatial import KDTree

    return KDTree(points, balanced_tree=False)


class Bone:
    """A mesh in the frame of its body. Points are (points, 3), in that frame."""

    def __init__(self, file: str, body: str, mesh: Mesh) -> None:
        self.file, self.body, self._mesh = file, body, mesh

    @cached_property
    def _surface(self) -> Any:
        mesh, rng = self._mesh, np.random.default_rng(0)
        chosen = rng.choice(len(mesh.triangles), SURFACE_POINTS, p=mesh.areas / mesh.areas.sum())
        weights = rng.dirichlet((1, 1, 1), SURFACE_POINTS)
        return _tree(np.einsum("pc,pcx->px", weights, mesh.vertices[mesh.triangles[chosen]]))

    def _enclosed_along(self, axis: int, points: Array) -> Array:
        """Whether the rays both ways along an axis cross the surface an odd number of times."""
        across, corners = [(axis + 1) % 3, (axis + 2) % 3], self._mesh.vertices[self._mesh.triangles]
        flat = corners[..., across]
        low, high = flat.min(axis=1), flat.max(axis=1)
        usual = (high - low).mean(axis=0)  # The triangles of a shaft are long, and the search is in squares.
        centres, reaches = (low + high) / 2 / usual, ((high - low) / 2 / usual).max(axis=1)
        near = _tree(points[:, across] / usual).query_ball_point(centres, reaches, p=np.inf, return_sorted=False)
        triangle = np.repeat(np.arange(len(flat)), list(map(len, near)))
        point = np.fromiter(chain.from_iterable(near), int)
        u, v = (flat[triangle, :, side] - points[point, across[side], None] for side in (0, 1))
        areas = u[:, [1, 2, 0]] * v[:, [2, 0, 1]] - v[:, [1, 2, 0]] * u[:, [2, 0, 1]]
        hit = (areas > 0).all(axis=1) | (areas < 0).all(axis=1)
        point, weights = point[hit], areas[hit] / areas[hit].sum(axis=1, keepdims=True)
        above = (weights * corners[triangle[hit], :, axis]).sum(axis=1) > points[point, axis]
        up, down = (np.bincount(point[side], minlength=len(points)) % 2 == 1 for side in (above, ~above))
        return np.asarray(up & down)

    def holds(self, points: Array) -> Array:
        """Two of the three axes decide, since published meshes have holes and turned faces."""
        vertices = self._mesh.vertices
        inside = np.all((points > vertices.min(axis=0)) & (points < vertices.max(axis=0)), axis=1)
        if inside.any():
            points = points[inside] + _OFF_GRID
            first, second = (self._enclosed_along(axis, points) for axis in (0, 2))
            if (disputed := first != second).any():
                first[disputed] = self._enclosed_along(1, points[disputed])
            inside[inside] = first
        return np.asarray(inside)

    def depths(self, points: Array) -> Array:
        """Zero outside."""
        depths, inside = np.zeros(len(points)), self.holds(points)
        depths[inside] = self.distances(points[inside])
        return depths

    def distances(self, points: Array) -> Array:
        """To the surface, from either side."""
        return np.asarray(self._surface.query(points)[0])


class Bones(NamedTuple):
    found: list[Bone]
    lacking: list[tuple[str, str]]
    """The body of each mesh that could not be used, and why. No body stands for all."""


@lru_cache(maxsize=2)
def _read(model_file: str, changed: int, geometry: tuple[PathLike, ...]) -> Bones:
    """The time at which the file was `changed` only keeps the cache true."""
    appearance = read_appearance(read_model_text(model_file), model_file)
    files, bones = read_meshes(appearance.mesh_files, search_folders(model_file, geometry)), Bones([], [])
    for shape in appearance.shapes:
        if mesh := files.meshes.get(shape.file):
            place = shape.frame.matrix
            placed = Mesh(mesh.scaled(shape.scale).vertices @ place[:3, :3].T + place[:3, 3], mesh.triangles)
            bones.found.append(Bone(shape.file, shape.frame.body, placed))
        elif shape.kind == "mesh":
            why = "was not found" if shape.file in files.missing else "cannot be read"
            bones.lacking.append((shape.frame.body, f"the mesh {shape.file} {why}"))
    return bones


def bones_of(description: Description, geometry: Sequence[PathLike] = ()) -> Bones:
    """Those that the model's .osim file draws. They are read once for all of its muscles."""
    source = description.source
    if not (source.is_osim and source.files and os.path.isfile(source.files[0])):
        return Bones([], [("", "the model has no .osim file to name its meshes")])
    return _read(os.path.abspath(source.files[0]), os.stat(source.files[0]).st_mtime_ns, tuple(geometry))
