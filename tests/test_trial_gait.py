"""Stance and gait cycles, on a biped whose strikes are known."""

from base64 import b64decode
from dataclasses import replace

import numpy as np
import pytest
from lxml import etree

from models import osim_xml as x
from osimbridge import analyze
from osimbridge.reports.kinds.trial_plots import sections
from osimbridge.studies.trial.gait import stances_of
from osimbridge.studies.trial.review import reviewed
from tests.support import biped, loaded
from tests.support.biped import FIRST_STRIKE, STRIDE

GAITS = {
    "a treadmill": ({}, (3, 2), ()),
    "running": ({"duty": 0.3}, (3, 2), ()),
    "a limp": ({"lag": 0.4}, (3, 2), ()),
    "noisy plates": ({"noise": 4}, (3, 2), ()),
    "three plates": ({"steps": [2, 3, 4]}, (1, 1), ("left",)),
    "two plates": ({"steps": [2, 3]}, (1, 1), ("right", "left")),
    "a little over a stride": ({"end": 1.35}, (1, 1), ("right", "left")),
    "one step missed": ({"steps": [0, 1, 2, 3, 5, 6], "end": 4.5}, (1, 1), ()),
}


@pytest.mark.parametrize("case", GAITS)
def test_each_cycle_runs_for_one_stride_from_its_own_foot_strike(case, tmp_path):
    options, counts, pieced = GAITS[case]
    gait = biped.analysed(tmp_path, **options).gait
    assert (tuple(map(len, gait.cycles.values())), gait.pieced) == (counts, pieced)
    for side, cycles in gait.cycles.items():
        behind = biped.phase(cycles, side.title(), options.get("lag", 0.5)) - np.linspace(0, 1, 101)
        np.testing.assert_allclose(behind, np.round(behind), atol=0.025)
        assert gait.toe_off(side) == pytest.approx(100 * options.get("duty", 0.62), abs=3)


@pytest.mark.parametrize(
    "options",
    [{"steps": [0, 3, 6]}, {"steps": [0, 1, 4]}, {"steps": [2]}, {"steps": [0, 3]}, {"end": 1.05}, {"lag": 0.02}],
    ids=["every third step", "two missed", "one plate", "two plates far apart", "under a stride", "hopping"],
)
def test_stance_is_shaded_but_no_cycle_is_guessed(options, tmp_path):
    gait = biped.analysed(tmp_path, **options).gait
    assert (bool(gait.stances), gait.cycles) == (True, {})


@pytest.mark.parametrize("seed", range(5))
def test_spikes_in_swing_and_dropouts_in_stance_change_no_stance(seed):
    rng, times = np.random.default_rng(seed), np.arange(3000) / 1000
    stance = (times % 1 > 0.2) & (times % 1 < 0.8)
    force, inner = stance + 0.01 * rng.normal(size=3000), np.abs(np.abs(times % 1 - 0.5) - 0.3) > 0.06
    rows = rng.choice(np.flatnonzero(inner)[::45], 12)
    force[rows] = 1 - force[rows]
    np.testing.assert_allclose(stances_of(times, force), [(k + 0.2, k + 0.8) for k in range(3)], atol=0.003)


def test_plates_on_the_wrong_feet_are_named_and_give_no_stance(tmp_path):
    right, wrong = (biped.analysed(tmp_path, steps=[0, 1, 2], swapped=swapped) for swapped in (False, True))
    np.testing.assert_allclose(wrong.generalised_forces.iloc[:, :3], right.generalised_forces.iloc[:, :3], atol=1e-6)
    assert ["a load on the wrong side" in result.concerns for result in (right, wrong)] == [False, True]
    assert "acts on LeftPaw" in wrong.remarks[0].text
    assert (wrong.exit_status, wrong.gait.stances) == (0, {})


def overlays(result):
    titled = {title: plots for title, _, plots in sections(result)["sections"] if "cycle" in title}
    return {plot["title"]: plot["curves"] for plots in titled.values() for plot in plots}


@pytest.mark.parametrize(("mirrored", "title"), [(False, "RightRoll, -LeftRoll"), (True, "RightRoll, LeftRoll")])
def test_the_sides_of_a_symmetric_gait_coincide_whichever_way_the_left_counts(mirrored, title, tmp_path):
    drawn = overlays(biped.analysed(tmp_path, text=biped.model(mirrored), joint_loads=True))
    assert list(drawn) == ["RightSwing, LeftSwing", title, "RightHip, LeftHip", "RightAnkle, LeftAnkle"]
    for curves in drawn.values():
        right, left = (np.frombuffer(b64decode(curve["y"]), "<f4") for curve in curves)
        assert np.abs(right - left).max() < 0.02 * np.abs(right).max()


def test_joint_loads_that_cover_no_cycle_are_not_overlaid(tmp_path):
    result = biped.analysed(tmp_path, joint_loads=True)
    short = reviewed(replace(result, joint_loads=result.joint_loads.loc[: FIRST_STRIKE + 0.9 * STRIDE]))
    assert list(overlays(short)) == ["RightSwing, LeftSwing", "RightRoll, -LeftRoll"]


def test_contact_forces_carry_the_model_and_give_its_stances(tmp_path):
    shapes = [loaded.half_space("floor", "ground", (0, 0, 0), (0, 0, -np.pi / 2))]
    shapes += [loaded.sphere(side, f"{side}Paw", (0, 0, 0), 0.05) for side in biped.SIDES]
    contacts = [loaded.smooth(f"{side}Contact", side, "floor") for side in biped.SIDES]
    text = biped.model(forces=contacts).replace(
        "</ForceSet>", "</ForceSet>" + etree.tostring(x.objects("ContactGeometrySet", shapes), encoding="unicode")
    )
    times = np.arange(200) / 50
    lifted = 40 * np.exp(-(((times - 2) / 0.4) ** 4))
    files = biped.standing(tmp_path, text=text, ty=0.935 + 0 * times, LeftSwing=lifted)
    result = analyze(*files[:2])
    assert (len(result.residuals), result.warnings) == (3, ())
    assert result.gait.stances["right"] == [(0, times[-1])]
    (_, off), (strike, _) = result.gait.stances["left"]
    assert 1.4 < off < 1.7 < 2.3 < strike < 2.6
    assert analyze(*biped.standing(tmp_path, text=text, ty=2 + 0 * times)[:2]).grade == "not graded"
