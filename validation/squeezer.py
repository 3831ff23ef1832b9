"""Andrews' squeezer as one ODE: python -m validation.squeezer.

Parameters and reference values are those of the Test Set for IVP Solvers ("andrews", after Hairer and Wanner).
"""

import numpy as np

import osimbridge
from osimbridge import description as d
from osimbridge.tools.arrays import Array
from validation.dae import Formulation
from validation.evidence import Evidence, Figure, Plot
from validation.race import race

A, B, C = (-0.06934, -0.00227), (-0.03635, 0.03273), (0.014, 0.072)

LINKS = {  # By its angle: the parent, the pin in it, the centre of mass, the mass and the inertia.
    "beta": (d.GROUND, (0, 0), (0.00092, 0), 0.04325, 2.194e-6),
    "Theta": ("beta", (0.007, 0), (-0.0115, 0), 0.00365, 4.410e-7),
    "gamma": (d.GROUND, B, (0.01043, -0.01874), 0.02373, 5.255e-6),
    "Phi": ("delta", (0.04, 0), (0, 0.01421 - 0.02), 0.00706, 5.667e-7),
    "delta": (d.GROUND, A, (0.02308, 0.00916), 0.07050, 1.169e-5),
    "Omega": ("epsilon", (0, -0.04), (0.02 - 0.01421, 0), 0.00706, 5.667e-7),
    "epsilon": (d.GROUND, A, (-0.00449, -0.01228), 0.05498, 1.912e-5),
}

START, PUBLISHED, PUBLISHED_SPEEDS = np.array(
    [
        (-0.06171389001427645, 15.81077119629904, 1139.920302151208),
        (0, -15.75637105984298, -1424.379294994111),
        (0.4552798191630704, 0.04082224013073101, 11.03291221937134),
        (0.2226683901658859, -0.5347301163226948, 19.29337464421385),
        (0.4873649795438426, 0.5244099658805304, 0.5735699284790808),
        (-0.2226683901658859, 0.5347301163226948, -19.29337464421385),
        (1.230547444549821, 1.048080741042263, 0.3231791658026955),
    ]
).T
"""The angles at rest at t = 0, and the angles and speeds at t = 0.03 s."""

ENDS = (
    d.Point("Theta", (-0.028, 0, 0)),
    d.Point("gamma", (0, -0.035, 0)),
    d.Point("Phi", (0, -0.02, 0)),
    d.Point("Omega", (0.02, 0, 0)),
)
"""The four points that meet."""


def squeezer() -> osimbridge.Model:
    spring = d.PointSpring(
        "spring",
        first=d.Point(d.GROUND, (*C, 0)),
        second=d.Point("gamma", (0.02, -0.018, 0)),
        stiffness=4530.0,
        rest_length=0.07785,
    )
    description = d.Description(
        "squeezer",
        bodies=tuple(d.Body(name, m, (*centre, 0), (i, i, i, 0, 0, 0)) for name, (_, _, centre, m, i) in LINKS.items()),
        coordinates=tuple(d.Coordinate(name, angle) for name, angle in zip(LINKS, START.tolist())),
        joints=tuple(
            d.joints.pin(name, d.frame(parent, (*pin, 0)), d.frame(name), name)
            for name, (parent, pin, *_) in LINKS.items()
        ),
        constraints=tuple(d.PointConstraint(f"to_{end.body}", ENDS[0], end) for end in ENDS[1:]),
        forces=(spring, d.CoordinateActuator("motor", coordinate="beta", optimal_force=0.033)),
        gravity=(0.0, 0.0, 0.0),
    )
    return osimbridge.load(description, independent=["beta"])


def _gap(angles: Array) -> Array:
    """How far apart the four points are, from the seven angles alone."""

    def position(body: str, point: complex | Array) -> Array:
        if body == d.GROUND:
            return np.array(point)
        parent, pin = LINKS[body][:2]
        return position(parent, complex(*pin) + point * np.exp(1j * angles[:, list(LINKS).index(body)]))

    points = np.array([position(end.body, complex(*end.position[:2])) for end in ENDS])
    return np.array(np.abs(points[1:] - points[0]).max(axis=0))


def run(timed: bool = True) -> Evidence:
    exact, evidence = squeezer(), Evidence()
    models = {"projection": exact, "Fourier series": exact.with_embedding("fourier")}
    gaps = {}
    for method, model in models.items():
        table = model.simulate(0.05, controls=1.0, interval=1e-4, rtol=1e-13, atol=1e-13)
        angles, speeds = (table[[f"{name}/{part}" for name in LINKS]].to_numpy() for part in ("value", "speed"))
        at, times, gaps[method] = 300, table.index.to_numpy(), _gap(angles)
        evidence.figures += [
            Figure(
                f"{method}: error of the angles at 0.03 s (rad)", np.abs(angles[at] - PUBLISHED).max(), at_most=1e-8
            ),
            Figure(
                f"{method}: relative error of the speeds", np.abs(speeds[at] / PUBLISHED_SPEEDS - 1).max(), at_most=1e-6
            ),
            Figure(f"{method}: largest gap in the loops over 0.05 s (m)", gaps[method].max(), at_most=1e-10),
        ]
    evidence.plots += [
        Plot("Angles (rad)", "time (s)", times, dict(zip(LINKS, angles.T))),
        Plot("Speeds (rad/s)", "time (s)", times, dict(zip(LINKS, speeds.T))),
        Plot("Gap in the loops (m)", "time (s)", times, gaps, log=True),
    ]
    if timed:
        sides = Formulation(models["Fourier series"], False), Formulation(exact, True)
        evidence.figures += race(exact, sides, np.array([0, 0.03]), START, PUBLISHED[None], 1e-8, (1e2, 1e3, 1e4))
    return evidence


if __name__ == "__main__":
    run().conclude("squeezer")
