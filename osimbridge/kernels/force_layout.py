"""The flat arrays of forces, and of a whole system that can be integrated. See layout.py for the terms."""

from typing import NamedTuple

import numpy as np

from osimbridge.kernels.layout import (
    Loops,
    LoopWork,
    Paths,
    Trace,
    Tree,
    Work,
    new_loop_work,
    new_trace,
    new_work,
    record,
)
from osimbridge.tools.arrays import Array

OFF, THELEN, MILLARD, DE_GROOTE, SCHUTTE, RIGID_TENDON, LIGAMENT, PATH_SPRING, PATH_ACTUATOR = range(9)
COORDINATE_ACTUATOR, LIMIT, COORDINATE_SPRING, POINT_ACTUATOR, TORQUE_ACTUATOR, POINT_SPRING, BUSHING = range(7)

CURVE = record("kind adr num width")
LAW = record(
    "kind",
    """force optimal slack width speed shortest steepest rise fall least damping
    active_width passive_strain passive_shape tendon_strain concentric eccentric threshold smoothing stiffness""",
    signed="control activation fiber active passive velocity tendon",
)
"""A law of tension. `control`, `activation` and `fiber` index the controls and the state, or are -1 where it has none.

`force`, `optimal`, `slack`: the maximum force, and the lengths of fibre and tendon. `width`: the fibre's constant
height. `speed`: its fastest shortening, in m/s. `shortest`: its least length. `steepest`: the greatest sine of its
pennation. `rise`, `fall`: activation constants. `least`: the least activation. The last four integers index curves.
"""
FORCE = record(
    "kind first second variable point_is_global direction_is_global",
    "scale shift gain stiffness rest damping lower upper upper_stiffness transition",
    signed="control ball_axis",
)


class Laws(NamedTuple):
    laws: Array
    curves: Array
    """CURVE: a function of one variable as in a NODE, or a chain of Bezier pieces."""
    numbers: Array


class System(NamedTuple):
    """Its state is q, q', and then each muscle's activation and fibre state."""

    tree: Tree
    paths: Paths
    loops: Loops
    laws: Laws
    forces: Array
    first_pose: Array
    """Per force, a frame in its first link: for a point, its origin, and for a direction, its x axis."""
    second_pose: Array
    springs: Array
    """Per force, for a bushing: rotational and translational stiffness, then the same for damping."""
    ball_angles: Array
    """Three terms a force: the angles of the ball-type joint whose coordinate it acts on, if `ball_axis` is not -1."""
    gravity: tuple[float, float, float]
    held: Array
    """Per independent coordinate, whether it is locked or prescribed."""
    prescribed: Array
    """Per independent coordinate, the curve of time that it follows, or -1."""
    reads_speeds: bool
    """Whether any variable is a function of speeds."""


class Stage(NamedTuple):
    """Scratch for one evaluation of a system."""

    work: Work
    trace: Trace
    loop: LoopWork
    q: Array
    qd: Array
    qdd: Array
    mass: Array
    applied: Array
    """The generalised forces on the tree's coordinates, as one column."""
    inertial: Array
    reduced_mass: Array
    reduced_force: Array
    readings: Array
    """Per path: length, lengthening speed and tension."""


def new_stage(system: System) -> Stage:
    size, n = len(system.loops.home), len(system.loops.free)
    return Stage(
        new_work(system.tree),
        new_trace(system.paths),
        new_loop_work(system.loops),
        q=np.zeros(n),
        qd=np.zeros(n),
        qdd=np.zeros(n),
        mass=np.zeros((size, size)),
        applied=np.zeros((size, 1)),
        inertial=np.zeros((size, 1)),
        reduced_mass=np.zeros((n, n)),
        reduced_force=np.zeros(n),
        readings=np.zeros((len(system.paths.paths), 3)),
    )
