import numpy as np
import pytest

import osimbridge
from osimbridge import description as d
from tests.support import generated as g
from tests.support.samples import close, differences, states


@pytest.fixture(params=range(2))
def model(write, request):
    return osimbridge.load(write(g.everything(request.param)), "virtual-work")


def test_the_double_pendulums_printed_equations():
    """Watanabe's, for thin rods in absolute angles."""
    (m1, m2), (l1, l2), gravity = (1.3, 0.7), (0.9, 0.6), 9.81
    rods = [
        d.Body(n, m, (0, -x / 2, 0), (m * x * x / 12, 0, m * x * x / 12, 0, 0, 0))
        for n, m, x in (("a", m1, l1), ("b", m2, l2))
    ]
    relative = d.joints.turn(d.Z, d.of(d.Linear((-1.0, 1.0, 0.0)), "t1", "t2"))
    joints = (
        d.joints.pin("one", d.frame(d.GROUND), d.frame("a"), "t1"),
        d.Joint("two", d.frame("a", (0, -l1, 0)), d.frame("b"), (relative,)),
    )
    model = osimbridge.load(
        d.Description("p", tuple(rods), (d.Coordinate("t1"), d.Coordinate("t2")), joints, gravity=(0, -gravity, 0))
    )
    for q, qd, _ in zip(*states(model)):
        cosine, sine = m2 * l1 * l2 / 2 * np.array([np.cos(q[0] - q[1]), np.sin(q[0] - q[1])])
        close(model.mass_matrix(q), [[m1 * l1**2 / 3 + m2 * l1**2, cosine], [cosine, m2 * l2**2 / 3]], 1e-12)
        close(model.coriolis_matrix(q, qd) @ qd, [sine * qd[1] ** 2, -sine * qd[0] ** 2], 1e-12)
        close(model.gravity_forces(q), -gravity * np.array([(m1 / 2 + m2) * l1, m2 * l2 / 2]) * np.sin(q), 1e-12)


def test_the_terms_add_up_and_forward_undoes_inverse(model):
    q, qd, qdd = states(model)
    torques, tensions = model.inverse_dynamics(q, qd, qdd), np.array([30.0, 50.0])
    terms = model.mass_matrix(q) @ qdd[..., None] + model.coriolis_matrix(q, qd) @ qd[..., None]
    close(terms[..., 0] - model.gravity_forces(q), torques, 1e-12)
    close(model.forward_dynamics(q, qd, torques - model.moment_arms(q) @ tensions, tensions), qdd, 1e-11)


def test_the_rate_of_m_is_n_plus_its_transpose(model):
    q, qd, _ = states(model)
    coriolis = model.coriolis_matrix(q, qd)
    close(coriolis + coriolis.swapaxes(1, 2), np.einsum("bkij,bk->bij", differences(model.mass_matrix, q), qd), 1e-7)


def test_virtual_work_moment_arms_are_minus_the_derivative_of_length(model):
    q = states(model)[0]
    close(model.moment_arms(q), -differences(model.lengths, q, 1e-6), 1e-9)


def test_energy_is_conserved_with_couplers(shoulder, model):
    for subject in (shoulder, model):
        table = subject.simulate(0.3, qd=0.3, forces=[], rtol=1e-12, atol=1e-12)
        q, qd = (table[[f"{name}/{part}" for name in subject.coordinates]].to_numpy() for part in ("value", "speed"))
        assert np.ptp(q, axis=0).max() > 0.1
        assert np.ptp(subject.energy(q, qd)) < 1e-8


def test_a_singular_mass_matrix_names_the_coordinates(write):
    text = osimbridge.example_path("shoulder").read_text().replace("<mass>0.001</mass>", "<mass>0</mass>")
    model = osimbridge.load(write(text))
    with pytest.raises(osimbridge.SingularMassError, match="singular: elv_angle can move"):
        model.forward_dynamics(model.pose(shoulder_elv=0), np.zeros(3))


def test_a_locked_coordinate_takes_the_value_passed_and_does_not_accelerate(write):
    rng = np.random.default_rng(0)
    model = osimbridge.load(
        write(g.chain(rng, g.joint(rng, "PinJoint", "ground", "a", locked=True), g.joint(rng, "PinJoint", "a", "b")))
    )
    assert model.lengths([0.0, 0.2])[0] != model.lengths([0.5, 0.2])[0]
    q = np.array([0.5, 0.2])
    close(model.forward_dynamics(q, [0, 0]), [0, model.gravity_forces(q)[1] / model.mass_matrix(q)[1, 1]], 1e-12)
