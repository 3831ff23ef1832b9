import numpy as np

from osimbridge.description.functions import MultivariatePolynomial
from osimbridge.studies.repair.osim_copy import OsimFile
from tests.support.faulty import knee, model_of, sinking
from tests.support.samples import close
from validation.opensim_sweeps import judge


def test_a_planted_jump_is_new_and_neither_an_old_one_nor_a_clean_edit_is(opensim, write):
    original = write(model_of(knee("_planted"), knee("_clean"), sinking("_old"), sinking("_smooth")), "original.osim")
    edited = model_of(sinking("_planted"), knee("_clean", radius=0.028), sinking("_old"), sinking("_smooth"))
    paths = {"vastus_smooth": (["angle_smooth"], MultivariatePolynomial((0.2, -0.03), 1, 1))}
    copy = write(OsimFile(write(edited)).edited({}, paths).content, "copy.osim")
    planted, clean, old, smooth = judge(original, copy, random_poses=1).values()
    assert smooth.original and not smooth.copy
    close(smooth.arms + smooth.changes, 0.03, 1e-12)
    assert not planted.original and {fault.kind for fault in planted.new} == {"jump"} and planted.new == planted.copy
    assert old.copy and not old.new and not clean.original and not clean.copy
    assert clean.own.tolist() == [1] and len(clean.q) == len(clean.changes)
    close(np.abs(clean.changes).max(), 0.002, 1e-6)

    jump, model = max(planted.new, key=lambda fault: fault.size), opensim.Model(str(copy))
    state, angle, arms = model.initSystem(), model.getCoordinateSet().get(jump.coordinate), []
    for value in jump.q[0] + np.array([0, 3e-6]):
        angle.setValue(state, value)
        arms.append(opensim.PathActuator.safeDownCast(model.getForceSet().get(0)).computeMomentArm(state, angle))
    close(jump.size, abs(arms[1] - arms[0]), 1e-5)
