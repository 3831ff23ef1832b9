"""The force-sharing benchmark fails if our answer is not StaticOptimization's. Nothing here is timed."""

import numpy as np
import pandas as pd
import pytest

from validation.benchmark.force_sharing import CONVERGENCE, TOLERANCE, agreement
from validation.evidence import Evidence

STRENGTHS = pd.Series({"soleus": 4000.0, "gracilis": 100.0, "pelvis_ty_reserve": 1.0})
ACTIVATIONS = pd.DataFrame([[0.1, 0.02, 40.0], [0.5, 0.03, -60.0], [0.3, 0.01, 5.0]], [0.5, 0.6, 0.7], STRENGTHS.index)
ANSWER = ACTIVATIONS, ACTIVATIONS * STRENGTHS


def status(ours, theirs=ANSWER):
    with pytest.raises(SystemExit) as end:
        Evidence(agreement(ours, theirs, STRENGTHS)).conclude("benchmark")
    return end.value.code


def nudged(table, column, by):
    changed = table.copy()
    changed.loc[0.6, column] += by
    return changed


def test_an_answer_within_the_optimisers_tolerance_passes():
    near = ACTIVATIONS + 0.9 * TOLERANCE
    assert status((near, near * STRENGTHS)) == 0


@pytest.mark.parametrize("part", [0, 1], ids=["activations", "forces"])
@pytest.mark.parametrize(
    "plant",
    [
        pytest.param(lambda table, unit: nudged(table, "gracilis", 0.011 * unit["gracilis"]), id="one weak muscle"),
        pytest.param(lambda table, unit: nudged(table, "pelvis_ty_reserve", 0.7), id="one reserve"),
        pytest.param(lambda table, unit: nudged(table, "soleus", np.nan), id="no value"),
        pytest.param(lambda table, unit: table.iloc[:-1], id="a frame less"),
        pytest.param(lambda table, unit: table.set_axis(table.index + 0.001), id="other times"),
        pytest.param(lambda table, unit: table.drop(columns="gracilis"), id="a muscle less"),
    ],
)
def test_a_planted_wrong_answer_fails_on_either_side(plant, part):
    wrong = list(ANSWER)
    wrong[part] = plant(wrong[part], STRENGTHS if part else STRENGTHS / STRENGTHS)
    assert status(wrong) == status(ANSWER, wrong) == 1


def test_the_tolerance_rests_on_the_tools_own_default(opensim):
    assert opensim.StaticOptimization().getConvergenceCriterion() == CONVERGENCE
