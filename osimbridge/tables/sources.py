"""What a motion can be given as, and what reading one needs of a model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol, TypeAlias, Union

from numpy.typing import ArrayLike

from osimbridge.description.mechanism import Description
from osimbridge.engine.structure import Structure
from osimbridge.tools.arrays import Array
from osimbridge.tools.files import PathLike

if TYPE_CHECKING:
    import pandas as pd

    from osimbridge.tables.motions import Motion

MotionSource: TypeAlias = Union[PathLike, "Motion", "pd.DataFrame", ArrayLike]
"""A motion file, a `Motion`, a table in radians, or poses as (rows, n)."""


class Posable(Protocol):
    """The part of `Model` that tables use."""

    description: Description
    convention: str
    coordinates: tuple[str, ...]
    all_coordinates: tuple[str, ...]
    muscles: tuple[str, ...]

    @property
    def structure(self) -> Structure: ...

    @property
    def default_pose(self) -> Array: ...

    def pose(self, /, **changes: ArrayLike) -> Array: ...

    def joint_values(self, q: ArrayLike) -> Array: ...

    def joint_gradients(self, q: ArrayLike) -> Array: ...

    def lengths(self, q: ArrayLike) -> Array: ...

    def moment_arms(self, q: ArrayLike) -> Array: ...
