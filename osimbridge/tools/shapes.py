"""Checking the arrays that users pass, and flattening their batch dimensions for the kernels."""

from collections.abc import Mapping
from math import isfinite, prod

import numpy as np
from numpy.typing import ArrayLike

from osimbridge.errors import InputError
from osimbridge.tools.arrays import Array


def _checked(name: str, value: ArrayLike | None, width: int) -> Array:
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers, of shape (..., {width})") from None
    if array.shape[-1:] != (width,):
        raise InputError(f"{name} must have shape (..., {width}), not {array.shape}")
    if not isfinite(array.sum()):
        raise InputError(
            f"{name} holds NaN or infinity, first at index {np.argwhere(~np.isfinite(array))[:1].tolist()}"
        )
    return array


def flatten(named: Mapping[str, tuple[ArrayLike | None, int]]) -> tuple[list[Array], tuple[int, ...]]:
    """Each (value, width) as a C-ordered (poses, width) array, and the batch shape that they share. None is zero."""
    given = {name: _checked(name, x, width) for name, (x, width) in named.items() if x is not None or name == "q"}
    shapes = {array.shape[:-1] for array in given.values()}
    try:
        shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
    except ValueError:
        listed = ", ".join(f"{name} {array.shape}" for name, array in given.items())
        raise InputError(f"the batch shapes do not match: {listed}") from None
    flat = []
    for name, (_, width) in named.items():
        array = given[name] if name in given else np.zeros((*shape, width))
        if array.shape[:-1] != shape or not array.flags.carray:
            array = np.array(np.broadcast_to(array, (*shape, width)), order="C")
        flat.append(array.reshape(prod(shape), width))
    return flat, shape
