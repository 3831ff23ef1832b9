import runpy

import numpy as np
import pytest
import sympy

import osimbridge
from osimbridge.export.symbolic import derive
from tests.support import generated as g
from tests.support.samples import ARM, PENDULUM, SHOULDER, close, states


@pytest.mark.parametrize("source", [PENDULUM, ARM, SHOULDER, "generated"])
def test_the_python_form_computes_what_the_kernels_do(run, write, source):
    source = write(g.everything(0)) if source == "generated" else source
    assert run("equations", source, "-o", "equations.py").status == 0
    module, model = runpy.run_path("equations.py"), osimbridge.load(source)
    columns = [model.muscles.index(name) for name in module["MUSCLES"]]
    for q, qd, _ in zip(*states(model, 3)):
        close(module["mass_matrix"](q), model.mass_matrix(q), 1e-12)
        close(module["coriolis_matrix"](q, qd), model.coriolis_matrix(q, qd), 1e-12)
        close(module["gravity_forces"](q), model.gravity_forces(q), 1e-12)
        close(module["moment_arms"](q), model.moment_arms(q)[:, columns], 1e-12)


def test_the_double_pendulum_comes_out_as_in_a_textbook():
    equations = derive(osimbridge.load(PENDULUM))
    difference = sympy.expand(equations.M[0, 1] - (sympy.Rational(1, 3) + sympy.cos(equations.q[1]) / 2))
    assert difference.is_number
    assert abs(difference) < 1e-12


def test_the_sympy_form_runs_and_latex_names_the_coordinates(run, arm):
    module = {}
    exec(run("equations", ARM).out, module)
    close(np.array(module["M"].subs(dict(zip(module["q"], [0.2, 0.7]))), float), arm.mass_matrix([0.2, 0.7]), 1e-12)
    assert r"\text{elbow\_flexion}" in run("equations", ARM, "--format", "latex").out


def test_a_large_model_is_refused(run, corpus):
    result = run("equations", corpus / "body/rajagopal2023.osim")
    assert (result.status, "too large" in result.err) == (2, True)


def test_equations_print_their_names_and_not_their_matrices():
    equations = derive(osimbridge.load(PENDULUM))
    for shown in (repr(equations), equations._repr_html_()):
        assert ", ".join(equations.coordinates) in shown
        assert "cos" not in shown
