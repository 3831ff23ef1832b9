"""M, N q' and G of Eq. 198, by the recursions that give the same sums as Eq. 145, 147 and 187."""

from osimbridge.compiler.kernels import kernel
from osimbridge.compiler.routines import inline, routine
from osimbridge.compiler.signatures import Floats2, Floats3, Integers
from osimbridge.kernels.kinematics import apply_between, point_acceleration, set_motion, set_pose
from osimbridge.kernels.layout import Tree
from osimbridge.kernels.scratch import Work
from osimbridge.kernels.variables import pull_back
from osimbridge.kernels.vectors import (
    ZERO,
    Pose,
    Vec,
    add,
    add_pair,
    along,
    clear,
    cross,
    dot,
    first,
    fourth,
    pose_at,
    rotate,
    scale,
    second,
    sub,
    third,
    unrotate,
)
from osimbridge.tools.arrays import Array


@inline
def _symmetric(diagonal: Vec, off: Vec, v: Vec) -> Vec:
    """A symmetric matrix, given as xx yy zz and xy xz yz, times v."""
    return (
        diagonal[0] * v[0] + off[0] * v[1] + off[1] * v[2],
        off[0] * v[0] + diagonal[1] * v[1] + off[2] * v[2],
        off[1] * v[0] + off[2] * v[1] + diagonal[2] * v[2],
    )


@routine
def inertial_forces(tree: Tree, work: Work, gravity: Vec, out: Array, column: int) -> None:
    """Add M q'' + N q' - G to a column, for the motion that `set_motion` left (Newton and Euler, leaves first)."""
    links, inertia, pose, motion, load = tree.links, tree.inertia, work.pose, work.motion, work.load
    clear(load)
    for i in range(len(links) - 1, 0, -1):
        link, frame, moment, force = links[i], pose_at(pose, i), first(load, i), second(load, i)
        if inertia[i, 9] > 0.0:
            arm, diagonal, off = rotate(frame, first(inertia, i)), second(inertia, i), third(inertia, i)
            own = scale(inertia[i, 9], sub(point_acceleration(pose, motion, i, add(frame[3], arm)), gravity))
            spin, spin_rate = unrotate(frame, first(motion, i)), unrotate(frame, third(motion, i))
            euler = add(_symmetric(diagonal, off, spin_rate), cross(spin, _symmetric(diagonal, off, spin)))
            moment, force = add(moment, add(rotate(frame, euler), cross(arm, own))), add(force, own)
        pull_back(
            tree.variables, work.values.gradient, link, dot(frame[2], force if link.slides else moment), out, column
        )
        add_pair(load, link.parent, add(moment, cross(sub(frame[3], fourth(pose, link.parent)), force)), force)


@inline
def _in_ground(frame: Pose, diagonal: Vec, off: Vec) -> tuple[Vec, Vec]:
    """A I A^T."""
    x, y, z = (
        (frame[0][0], frame[1][0], frame[2][0]),
        (frame[0][1], frame[1][1], frame[2][1]),
        (frame[0][2], frame[1][2], frame[2][2]),
    )
    ix, iy, iz = _symmetric(diagonal, off, x), _symmetric(diagonal, off, y), _symmetric(diagonal, off, z)
    return (dot(x, ix), dot(y, iy), dot(z, iz)), (dot(x, iy), dot(x, iz), dot(y, iz))


@inline
def _gather(composite: Array, link: int, mass: float, moment: Vec, diagonal: Vec, off: Vec, arm: Vec) -> None:
    """Add to a link an inertia that is given about the point at `arm` from the link's origin."""
    w = along(moment, 0.5 * mass, arm)
    xx, yy, zz = 2.0 * w[0] * arm[0], 2.0 * w[1] * arm[1], 2.0 * w[2] * arm[2]
    add_pair(composite, link, along(moment, mass, arm), add(diagonal, (yy + zz, xx + zz, xx + yy)))
    composite[link, 6] += off[0] - w[0] * arm[1] - w[1] * arm[0]
    composite[link, 7] += off[1] - w[0] * arm[2] - w[2] * arm[0]
    composite[link, 8] += off[2] - w[1] * arm[2] - w[2] * arm[1]
    composite[link, 9] += mass


@inline
def _spread(tree: Tree, gradient: Array, i: int, j: int, coupling: float, out: Array) -> None:
    """Add coupling (grad f_i grad f_j^T + its transpose) to M."""
    adr, columns, a, b = tree.variables.gradient_adr, tree.variables.gradient_column, tree.links[i], tree.links[j]
    coupling *= a.scale * b.scale
    for u in range(adr[a.variable], adr[a.variable + 1]):
        for v in range(adr[b.variable], adr[b.variable + 1]):
            entry = coupling * gradient[u] * gradient[v]
            out[columns[u], columns[v]] += entry
            out[columns[v], columns[u]] += entry


@routine
def add_mass_matrix(tree: Tree, work: Work, out: Array) -> None:
    """Composite rigid bodies. Each inertia is kept about its own link, so distance from the origin costs no digits."""
    links, inertia, pose, composite = tree.links, tree.inertia, work.pose, work.composite
    clear(composite)
    for i in range(len(links) - 1, 0, -1):
        frame = pose_at(pose, i)
        if inertia[i, 9] > 0.0:
            diagonal, off = _in_ground(frame, second(inertia, i), third(inertia, i))
            _gather(composite, i, inertia[i, 9], ZERO, diagonal, off, rotate(frame, first(inertia, i)))
        mass, first_moment, diagonal, off = (
            composite[i, 9],
            first(composite, i),
            second(composite, i),
            third(composite, i),
        )
        axis, origin, parent = frame[2], frame[3], links[i].parent
        _gather(composite, parent, mass, first_moment, diagonal, off, sub(origin, fourth(pose, parent)))
        if links[i].slides:
            moment, force = cross(first_moment, axis), scale(mass, axis)
        else:
            moment, force = _symmetric(diagonal, off, axis), cross(axis, first_moment)
        j, share = i, 0.5
        while j:
            felt = force if links[j].slides else add(moment, cross(sub(origin, fourth(pose, j)), force))
            _spread(tree, work.values.gradient, i, j, share * dot(third(pose, j), felt), out)
            j, share = links[j].parent, 1.0


@kernel(seconds=1)
def mass_matrices(tree: Tree, work: Work, q: Floats2, out: Floats3) -> None:
    """`out` is (poses, n, n)."""
    for b in range(len(q)):
        set_pose(tree, work, q[b])
        clear(out[b])
        add_mass_matrix(tree, work, out[b])


@kernel(seconds=1)
def inverse_dynamics(tree: Tree, work: Work, gravity: Vec, q: Floats2, qd: Floats2, qdd: Floats2, out: Floats3) -> None:
    """`out` is (poses, n, 1), and starts at zero."""
    for b in range(len(q)):
        set_pose(tree, work, q[b])
        set_motion(tree, work, qd[b], qdd[b])
        inertial_forces(tree, work, gravity, out[b], 0)


@kernel(seconds=0.5)
def wrench_forces(tree: Tree, work: Work, links: Integers, q: Floats2, wrenches: Floats3, out: Floats3) -> None:
    """`wrenches` is (poses, links, 6): a moment about the ground origin, and a force. `out` is as above."""
    for b in range(len(q)):
        set_pose(tree, work, q[b])
        for k in range(len(links)):
            apply_between(tree, work, links[k], 0, first(wrenches[b], k), second(wrenches[b], k), out[b], 0)
