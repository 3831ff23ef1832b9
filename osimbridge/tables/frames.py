"""Lengths and moment arms as labelled pandas tables."""

import os
from typing import Any

import numpy as np
import pandas as pd

from osimbridge.arrays import Array
from osimbridge.errors import InputError
from osimbridge.model import Model
from osimbridge.tables.motions import Motion, match_columns


def _poses(model: Model, motion: Any) -> tuple[pd.Index, Array]:
    """From a file, a `Motion`, a table in radians, or an array of poses."""
    if isinstance(motion, str | os.PathLike | Motion):
        times, q = (motion if isinstance(motion, Motion) else Motion(model, motion)).read()
        return pd.Index(times, name="time"), q
    if isinstance(motion, pd.DataFrame):
        table = motion.set_index("time") if "time" in motion else motion
        columns = match_columns(model, [str(label) for label in table.columns], "the table")
        return table.index, model.pose(
            **{name: table.iloc[:, i].to_numpy() for name, i in columns.items() if name in model.coordinates}
        )
    q = np.atleast_2d(motion)
    if q.ndim != 2:
        raise InputError(f"a table needs poses of shape (rows, {len(model.coordinates)}), not {q.shape}")
    return pd.RangeIndex(len(q), name="pose"), q


def length_table(model: Model, motion: Any) -> pd.DataFrame:
    index, q = _poses(model, motion)
    return pd.DataFrame(model.lengths(q), index, pd.Index(model.muscles, name="muscle"))


def moment_arm_table(model: Model, motion: Any) -> pd.DataFrame:
    index, q = _poses(model, motion)
    columns = pd.MultiIndex.from_product([model.coordinates, model.muscles], names=["coordinate", "muscle"])
    return pd.DataFrame(model.moment_arms(q).reshape(len(q), len(columns)), index, columns)
