"""Quick versions of what validation/ shows."""

import numpy as np
import pytest

from tests.support.samples import SHOULDER, close
from validation import linkages, nine_conditions, shoulder_tracking, squeezer
from validation.dae import Formulation
from validation.evidence import Figure


def test_a_figure_beyond_its_limit_or_nan_is_missed():
    assert [Figure("", value, at_most=1).met for value in (0.5, 2, np.nan)] == [True, False, False]


def test_linkages():
    assert linkages.run(samples=81).missed == []


def test_squeezer():
    assert squeezer.run(timed=False).missed == []


def test_the_dae_solves_the_squeezer_too():
    poses = Formulation(squeezer.squeezer(), as_dae=True).integrate(squeezer.START, np.array([0, 0.03]), 1e-12, 1e3)
    close(poses[-1], squeezer.PUBLISHED, 1e-8)


def test_shoulder_tracking():
    assert shoulder_tracking.run(timed=False).missed == []


@pytest.mark.opensim
def test_nine_conditions():
    assert nine_conditions.run(SHOULDER, step=15).missed == []
