"""What a motion can be given as."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeAlias, Union

from numpy.typing import ArrayLike

from osimbridge.tools.files import PathLike

if TYPE_CHECKING:
    import pandas as pd

    from osimbridge.tables.motions import Motion

MotionSource: TypeAlias = Union[PathLike, "Motion", "pd.DataFrame", ArrayLike]
"""A motion file, a `Motion`, a table in radians, or poses as (rows, n)."""
