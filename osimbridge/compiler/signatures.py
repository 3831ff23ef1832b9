"""The annotations of kernels and bundles, and the numba types that they stand for."""

from typing import Annotated, Any, TypeAlias, get_args, get_origin

import numba
import numpy as np
from numba import types

from osimbridge.tools.arrays import Array

# An array is annotated with its element type and its number of axes. It is in C order.
Floats1: TypeAlias = Annotated[Array, np.float64, 1]
Floats2: TypeAlias = Annotated[Array, np.float64, 2]
Floats3: TypeAlias = Annotated[Array, np.float64, 3]
Indices: TypeAlias = Annotated[Array, np.uint32, 1]
Signed1: TypeAlias = Annotated[Array, np.int32, 1]
Signed2: TypeAlias = Annotated[Array, np.int32, 2]
Integers: TypeAlias = Annotated[Array, np.int64, 1]
Flags: TypeAlias = Annotated[Array, np.bool_, 1]

_SCALARS = {bool: types.boolean, int: types.int64, float: types.float64, None: types.none}


def numba_type(annotation: Any) -> Any:
    """For a scalar, a tuple, an annotated array, or a class that numba knows."""
    if annotation in _SCALARS:
        return _SCALARS[annotation]
    if get_origin(annotation) is tuple:
        return types.BaseTuple.from_types([numba_type(part) for part in get_args(annotation)])
    if get_origin(annotation) is Annotated:
        element, axes = annotation.__metadata__
        return types.Array(numba.from_dtype(np.dtype(element)), axes, "C")
    return annotation._numba_type_
