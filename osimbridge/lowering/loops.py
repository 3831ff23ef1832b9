"""Lowering closures to scalar equations between links (Eq. 100)."""

from collections.abc import Sequence
from itertools import permutations
from typing import Any

import numpy as np

from osimbridge.description import constraints as c
from osimbridge.description.frames import ZERO, Frame, Vec3, X, Y, Z, as_vec3, unit
from osimbridge.kernels import layout
from osimbridge.lowering.skeleton import Mount, Skeleton
from osimbridge.lowering.variables import Term, records, table, term_records

_NONE = Term()


class LoopTable:
    """The loop equations of a model: those of its closures, of joints that close a loop, and of spare couplers."""

    def __init__(self, skeleton: Skeleton, extra: Sequence[c.Constraint] = ()) -> None:
        """`extra` constraints become equations too, even if they are couplers."""
        self._skeleton = skeleton
        self._rows: list[dict[str, Any]] = []
        self._geometry: list[Any] = []
        self._terms: list[Term] = []
        self.owners: list[str] = []
        """The constraint or joint of each equation."""
        self.columns: set[int] = set()
        """The tree's coordinates that the equations depend on."""
        left_open = {item.name for item in skeleton.description.unsupported if item.blocks == "constraint"}
        for edge in skeleton.edges:
            if edge.outward is None and edge.joint.name not in left_open:
                self._weld(edge.joint.name, edge.end, skeleton.mount(edge.joint.child))
        for constraint in (*skeleton.description.constraints, *extra):
            if constraint.enforced and constraint not in skeleton.couplers.values():
                self._lower(constraint)

    def arrays(self) -> layout.Loops:
        """The equations at the default pose, before any coordinate is chosen to be solved for."""
        coordinates = self._skeleton.coordinates
        return layout.Loops(
            equations=records(layout.EQUATION, self._rows),
            geometry=table(self._geometry, 12),
            terms=term_records(self._terms),
            free=np.arange(len(coordinates), dtype=np.uint32),
            bound=np.zeros(0, np.uint32),
            involved=np.isin(np.arange(len(coordinates)), list(self.columns)).astype(float),
            home=np.array([coordinate.default for coordinate in coordinates], dtype=float),
        )

    def _add(
        self,
        owner: str,
        kind: int,
        ends: tuple[Mount, Mount],
        directions: tuple[Vec3, Vec3] = (X, X),
        constant: float = 0.0,
        terms: tuple[Term, Term] = (_NONE, _NONE),
    ) -> None:
        first, second = ends
        self._rows.append({"kind": kind, "first": first.link, "second": second.link, "constant": constant})
        points = (first.point(ZERO), second.point(ZERO))
        self._geometry.append(
            np.concatenate([*points, first.direction(directions[0]), second.direction(directions[1])])
        )
        self._terms += terms
        self.owners.append(owner)
        self.columns |= self._skeleton.columns_between({first.link, second.link})
        self.columns |= {column for term in terms for column in self._skeleton.variables.support[term.variable]}

    def _weld(self, owner: str, first: Mount, second: Mount) -> None:
        for axis in (X, Y, Z):
            self._add(owner, layout.OFFSET, (first, second), (axis, axis))
        for one, other in permutations((X, Y, Z), 2):  # Three of the six would also hold with the axes exchanged.
            self._add(owner, layout.ALIGNMENT, (first, second), (one, other))

    def _lower(self, constraint: c.Constraint) -> None:
        skeleton, name = self._skeleton, constraint.name
        if isinstance(constraint, c.Coupler):
            ground, terms = (
                Mount(0, np.eye(4)),
                (skeleton.lower(constraint.formula), skeleton.terms[constraint.dependent]),
            )
            return self._add(name, layout.OFFSET, (ground, ground), terms=terms)
        if isinstance(constraint, c.WeldConstraint):
            return self._weld(name, skeleton.mount(constraint.first), skeleton.mount(constraint.second))
        first, second = (skeleton.mount(Frame(p.body, p.position)) for p in (constraint.first, constraint.second))
        if isinstance(constraint, c.ConstantDistance):
            return self._add(name, layout.DISTANCE, (first, second), constant=constraint.distance)
        if isinstance(constraint, c.Measure):
            terms = (_NONE, skeleton.terms[constraint.coordinate])
            return self._add(name, layout.OFFSET, (first, second), (constraint.direction, X), terms=terms)
        normals = [X, Y, Z]
        if isinstance(constraint, c.PointOnLine):
            normals = [as_vec3(row) for row in np.linalg.svd(unit(constraint.direction)[None])[2][1:]]
        for normal in normals:
            self._add(name, layout.OFFSET, (first, second), (normal, X))
        return None
