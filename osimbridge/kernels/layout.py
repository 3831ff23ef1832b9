"""The flat arrays that kernels read, and the scratch arrays that they write.

A *variable* is a number that depends smoothly on the tree's coordinates: variable 0 is the constant zero, the next n
are the coordinates, and each node adds one. A *term* is ``scale * variable + shift``. A *link* is a frame that turns
about, or slides along, its own z axis by a term; link 0 is ground, and parents come before children. Ragged lists are
``adr`` and ``num``. Poses are rows of 12: the x, y and z axes and the origin.
"""

from typing import NamedTuple

import numpy as np

from osimbridge.tools.arrays import Array


def record(integers: str = "", floats: str = "", signed: str = "") -> np.dtype:
    """A record type. Unsigned indices spare the kernels a test for negative ones."""
    groups = ((floats, "f8"), (integers, "u4"), (signed, "i4"))
    return np.dtype([(name, kind) for names, kind in groups for name in names.split()], align=True)


PIECEWISE, FOURIER, MONOMIALS, RATE, FROZEN, POWER, EXP, LOG, ASIN, ATAN, TANH = range(11)
NO_PATH, GEOMETRY_PATH, FUNCTION_PATH = range(3)
SPHERE, CYLINDER, ELLIPSOID, TORUS = range(4)
HYBRID, MIDPOINT, AXIAL = range(3)
OFFSET, DISTANCE, ALIGNMENT = range(3)

LANES = 32
"""Points of an ellipsoid's fan are solved this many at a time, so that the compiler can use vector instructions."""

TERM = record("variable slot_adr", "scale shift")
NODE = record("kind adr num width input_adr input_num keeps_slope", "low high")
LINK = record("parent slides variable miscount", "scale shift")
MISCOUNT = record("link by_first by_third", "first_scale third_scale sign")
BALL = record("frame_link x y z slide_x slide_y slide_z", "a b c")
BEND = record("parent_link child_link slide_x slide_y slide_z x z y", "length")
STATION = record("link body", "low high", signed="object moving condition")
WRAP = record("link active", "a b c", signed="shape method object axis sign first last station")
PATH = record("kind", signed="adr points size wrap_adr wrap_num term_adr arm_num has_speed")
EQUATION = record("kind first second", "constant")


class Variables(NamedTuple):
    nodes: Array
    """NODE. A function of terms. Its table is `num` rows of `width` in `numbers`. Its input is held in [low, high]."""
    inputs: Array
    """TERM. From `slot_adr` on, `slots` says where each entry of the input's gradient goes in the node's."""
    slots: Array
    numbers: Array
    gradient_adr: Array
    """Where each variable's sparse gradient starts, in `gradient_column` and in the scratch `gradient`."""
    gradient_column: Array


class Tree(NamedTuple):
    variables: Variables
    links: Array
    offset: Array
    """The pose of each link in its parent, before its own motion."""
    inertia: Array
    """Per link: centre of mass, xx yy zz, xy xz yz about it, and mass."""
    miscounts: Array
    """MISCOUNT, three a joint (see habits.py). A link's `miscount` is where they end, if it is a joint's last turn."""


class Paths(NamedTuple):
    paths: Array
    """PATH. A path owns `size` stations from `adr`: its `points`, then two tangent points a wrap."""
    stations: Array
    position: Array
    """Of each station in its link."""
    axes: Array
    """Per moving point, its frame's axes in the link. `terms[3 moving + i]` moves it along axis i."""
    terms: Array
    """Three a moving point, then conditions, then per function path: length, speed, and (coordinate, arm) pairs."""
    wraps: Array
    wrap_pose: Array
    balls: Array
    ball_pose: Array
    bends: Array
    """BEND: the constant-curvature joints."""
    bend_pose: Array
    """Two a joint: its parent and child frames, in their links."""
    habits: bool
    """Whether OpenSim's habits shape the results (see habits.py)."""


class Loops(NamedTuple):
    equations: Array
    """EQUATION, between the links `first` and `second`."""
    geometry: Array
    """Per equation: a point of each link, then a direction of each link."""
    terms: Array
    """Two an equation: one that is added to it and one that is subtracted."""
    free: Array
    """Which of the tree's coordinates are independent."""
    bound: Array
    """Which are solved for."""
    involved: Array
    """1.0 for each coordinate that any equation depends on."""
    home: Array
    """An assembled pose of the tree. It fixes the assembly branch."""


class Values(NamedTuple):
    """Scratch, per variable unless said otherwise."""

    value: Array
    rate: Array
    acceleration: Array
    gradient: Array
    partial: Array
    """Per node input."""
    curvature: Array
    """Per node of one input."""


class Work(NamedTuple):
    """Scratch for one thread, per link and in ground axes."""

    values: Values
    pose: Array
    twist: Array
    """For a unit rate of the link's own motion: angular velocity, and the velocity at the ground origin."""
    motion: Array
    """Angular velocity, velocity of the origin, and their accelerations."""
    load: Array
    """Moment about the link's origin, and force."""
    composite: Array
    """Of the link and its descendants, about its origin: first moment of mass, xx yy zz, xy xz yz, and mass."""


class Trace(NamedTuple):
    """Scratch for paths, per station."""

    route: Array
    """From each path's `adr`: the stations that it passes through, in order."""
    spot: Array
    """In ground: where the station is, where OpenSim takes it to be, and the length of the arc that ends at it."""
    placed: Array
    """Whether a tangent point has been placed at this pose."""
    fan: Array
    contacts: Array
    """(stations, wraps of its path, 14): the last segment that was tried from the station, and its contact."""


class LoopWork(NamedTuple):
    """Scratch for loops."""

    pose: Array
    """The tree's coordinates."""
    saved: Array
    step: Array
    residual: Array
    right: Array
    jacobian: Array
    """(coordinates, equations)."""
    basis: Array
    upper: Array
    solution: Array
    tangent: Array
    """(tree coordinates, independent coordinates)."""
    speed: Array
    bias: Array
    """The tree's accelerations while the independent ones are zero."""
    settled: Array
    """One flag: whether `pose` is closed and linearised, so that the next pose can be reached from it."""


def new_work(tree: Tree) -> Work:
    variables, links = tree.variables, len(tree.links)
    count = len(variables.gradient_adr) - 1
    gradient = np.zeros(len(variables.gradient_column))
    gradient[: count - 1 - len(variables.nodes)] = 1.0
    partial, curvature = np.zeros(len(variables.inputs)), np.zeros(len(variables.nodes))
    values = Values(np.zeros(count), np.zeros(count), np.zeros(count), gradient, partial, curvature)
    pose = np.zeros((links, 12))
    pose[0, :9] = np.eye(3).ravel()
    return Work(values, pose, np.zeros((links, 6)), np.zeros((links, 12)), np.zeros((links, 6)), np.zeros((links, 10)))


def new_trace(paths: Paths) -> Trace:
    count = len(paths.stations)
    contacts = np.full((count, paths.paths["wrap_num"].max(initial=0), 14), np.nan)
    return Trace(np.zeros(count, np.int32), np.zeros((count, 7)), np.zeros(count, bool), np.zeros(7 * LANES), contacts)


def new_loop_work(loops: Loops) -> LoopWork:
    size, equations, bound = len(loops.home), len(loops.equations), len(loops.bound)
    tangent = np.zeros((size, len(loops.free)))
    tangent[loops.free, np.arange(len(loops.free))] = 1.0
    return LoopWork(
        pose=loops.home.copy(),
        saved=np.zeros(size),
        step=np.zeros(size),
        residual=np.zeros(equations),
        right=np.zeros(equations),
        jacobian=np.zeros((size, equations)),
        basis=np.zeros((bound, equations)),
        upper=np.zeros((bound, bound)),
        solution=np.zeros(bound),
        tangent=tangent,
        speed=np.zeros(size),
        bias=np.zeros(size),
        settled=np.zeros(1, bool),
    )
