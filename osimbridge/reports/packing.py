"""Arrays as text for the page's script."""

from base64 import b64encode
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Data = dict[str, Any]


def packed(values: ArrayLike) -> str:
    """Single-precision numbers in base 64, which is enough to draw."""
    with np.errstate(over="ignore"):
        return b64encode(np.asarray(values, "<f4").tobytes()).decode()


def packed_indices(values: ArrayLike) -> str:
    return b64encode(np.asarray(values, "<u4").tobytes()).decode()
