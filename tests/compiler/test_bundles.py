import copy
from dataclasses import replace

import numba
import numpy as np
import pytest

from osimbridge.compiler.bundles import Bundle
from osimbridge.compiler.lanes import lane_zeros
from osimbridge.compiler.signatures import Floats2, Indices


class Inner(Bundle):
    table: Floats2


class InnerInLanes(Inner, in_lanes=True):
    pass


class Outer(Bundle):
    rows: Indices
    inner: Inner
    weights: tuple[float, float]
    shift: float
    column: int
    adds: bool


@numba.njit
def weigh(outer):
    for row in outer.rows:
        if outer.adds:
            outer.inner.table[row, outer.column] += outer.weights[0] * row + outer.weights[1] + outer.shift


def example():
    return Outer(np.array([0, 2], np.uint32), Inner(np.zeros((3, 2))), (10.0, 1.0), -0.5, 1, True)


def test_compiled_code_reads_every_kind_of_field_and_writes_in_place():
    outer = example()
    weigh(outer)
    weigh(replace(outer, adds=False))
    assert outer.inner.table.tolist() == [[0, 0.5], [0, 0], [0, 20.5]]


def test_a_copy_is_written_to_and_not_its_original():
    outer = example()
    weigh(outer)
    twin = copy.deepcopy(outer)
    weigh(twin)
    assert (outer.inner.table[0, 1], twin.inner.table[0, 1]) == (0.5, 1.0)


@pytest.mark.parametrize("table", [np.zeros((3, 2), np.float32), np.zeros(6), np.zeros((3, 2, 1)), np.zeros((2, 3)).T])
def test_an_array_of_another_kind_never_reaches_compiled_code(table):
    with pytest.raises(TypeError, match=r"Inner\.table must be"):
        weigh(replace(example(), inner=Inner(table)))


def test_lanes_must_be_aligned_and_do_not_pass_for_floats():
    in_lanes = InnerInLanes(lane_zeros((3, 2)))
    assert in_lanes.address
    with pytest.raises(TypeError, match=r"Outer\.inner must be"):
        weigh(replace(example(), inner=in_lanes))
    with pytest.raises(TypeError, match="table must be"):
        _ = InnerInLanes(lane_zeros(3).ravel()[1:17].reshape(2, 1, 8)).address
