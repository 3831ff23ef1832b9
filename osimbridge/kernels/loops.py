"""Closed loops by analytical projection (Eq. 100 to 120).

The loop equations g(y) = 0 fix the bound coordinates of the tree, given the free ones. The paper eliminates one
column of dg/dy at a time with a projector; that is Gram-Schmidt, and it also copes with redundant equations.
"""

from math import sqrt

from osimbridge.compiler.kernels import kernel
from osimbridge.compiler.routines import inline, routine
from osimbridge.compiler.signatures import Floats2, Floats3, Integers
from osimbridge.kernels.kinematics import (
    apply_between,
    copy_rows,
    point_acceleration,
    point_velocity,
    set_motion,
    set_pose,
)
from osimbridge.kernels.layout import ALIGNMENT, DISTANCE, Loops, Tree
from osimbridge.kernels.scratch import LoopWork, Work
from osimbridge.kernels.variables import pull_back, value_of
from osimbridge.kernels.vectors import (
    ZERO,
    Vec,
    add,
    cross,
    dot,
    first,
    fourth,
    norm,
    place,
    pose_at,
    rotate,
    second,
    sub,
    third,
    unit,
)
from osimbridge.tools.arrays import Array

CLOSED, UNREACHABLE, SINGULAR = range(3)

CLOSURE_TOLERANCE = 1e-10
SINGULAR_COLUMN = 1e-10
"""A loop is singular where a bound coordinate's column has under this share left after projection."""
LONGEST_STEP, SHORTEST_STEP, MOST_STEPS = 0.25, 1e-9, 20_000
STRAIGHTNESS = 0.2
"""A step stays on its branch if the tangents at both of its ends predict it to this share of its size."""


@inline
def _ends(loops: Loops, pose: Array, e: int) -> tuple[Vec, Vec, Vec, Vec]:
    """The equation's two points and two directions, in ground."""
    a, b, geometry = pose_at(pose, loops.equations[e].first), pose_at(pose, loops.equations[e].second), loops.geometry
    return (
        place(a, first(geometry, e)),
        place(b, second(geometry, e)),
        rotate(a, third(geometry, e)),
        rotate(b, fourth(geometry, e)),
    )


@routine
def linearise(tree: Tree, loops: Loops, work: Work, y: Array, residual: Array, jacobian: Array) -> None:
    """g(y), and its Jacobian as (coordinates, equations)."""
    set_pose(tree, work, y)
    values = work.values
    for e in range(len(loops.equations)):
        equation, plus, minus = loops.equations[e], loops.terms[2 * e], loops.terms[2 * e + 1]
        tail, head, u, v = _ends(loops, work.pose, e)
        if equation.kind == ALIGNMENT:
            measured, moment, force = dot(u, v), cross(v, u), ZERO
        else:
            force = unit(sub(head, tail)) if equation.kind == DISTANCE else u
            measured, moment = dot(force, sub(head, tail)), cross(head, force)
        residual[e] = measured - equation.constant + value_of(plus, values.value) - value_of(minus, values.value)
        for i in range(len(y)):
            jacobian[i, e] = 0.0
        apply_between(tree, work, equation.second, equation.first, moment, force, jacobian, e)
        pull_back(tree.variables, values.gradient, plus, 1.0, jacobian, e)
        pull_back(tree.variables, values.gradient, minus, -1.0, jacobian, e)


@inline
def _swing(motion: Array, link: int, direction: Vec) -> tuple[Vec, Vec]:
    """The rate and acceleration of a direction that is fixed in a link."""
    rate = cross(first(motion, link), direction)
    return rate, add(cross(third(motion, link), direction), cross(first(motion, link), rate))


@routine
def second_derivative(loops: Loops, work: Work, out: Array) -> None:
    """g'' along the motion that `set_motion` left."""
    pose, motion, acceleration = work.pose, work.motion, work.values.acceleration
    for e in range(len(loops.equations)):
        a, b, kind = loops.equations[e].first, loops.equations[e].second, loops.equations[e].kind
        tail, head, u, v = _ends(loops, pose, e)
        u_rate, u_acceleration = _swing(motion, a, u)
        if kind == ALIGNMENT:
            v_rate, v_acceleration = _swing(motion, b, v)
        else:
            v = sub(head, tail)
            v_rate = sub(point_velocity(pose, motion, b, head), point_velocity(pose, motion, a, tail))
            v_acceleration = sub(point_acceleration(pose, motion, b, head), point_acceleration(pose, motion, a, tail))
        if kind == DISTANCE:
            parting = dot(unit(v), v_rate)
            out[e] = (dot(v_rate, v_rate) - parting * parting + dot(v, v_acceleration)) / norm(v)
        else:
            out[e] = dot(u_acceleration, v) + 2.0 * dot(u_rate, v_rate) + dot(u, v_acceleration)
        plus, minus = loops.terms[2 * e], loops.terms[2 * e + 1]
        out[e] += plus.scale * acceleration[plus.variable] - minus.scale * acceleration[minus.variable]


@inline
def _project_off(basis: Array, k: int, vector: Array) -> float:
    """Apply the projector of Eq. 110 for one unit column. Returns what it took off."""
    share = 0.0
    for e in range(len(vector)):
        share += basis[k, e] * vector[e]
    for e in range(len(vector)):
        vector[e] -= share * basis[k, e]
    return share


@routine
def _factor(bound: Array, loop: LoopWork) -> bool:
    """Orthogonalise the bound coordinates' columns (Eq. 116 and 117). False if they are not independent."""
    largest = 0.0
    for k in range(len(bound)):
        column, squared = loop.basis[k], 0.0
        for e in range(len(column)):
            column[e] = loop.jacobian[bound[k], e]
            largest = max(largest, abs(column[e]))
        for j in range(k):
            loop.upper[j, k] = _project_off(loop.basis, j, column)
        for e in range(len(column)):
            squared += column[e] * column[e]
        loop.upper[k, k] = sqrt(squared)
        for e in range(len(column)):
            column[e] /= loop.upper[k, k]
    for k in range(len(bound)):  # noqa: SIM110
        if not loop.upper[k, k] > SINGULAR_COLUMN * largest:
            return False
    return True


@routine
def _cancel(loop: LoopWork) -> float:
    """Set `solution` to the change of the bound coordinates that cancels `right` (Eq. 118). Returns its size."""
    solution, size = loop.solution, 0.0
    for k in range(len(solution)):
        solution[k] = -_project_off(loop.basis, k, loop.right)
    for k in range(len(solution) - 1, -1, -1):
        for j in range(k + 1, len(solution)):
            solution[k] -= loop.upper[k, j] * solution[j]
        solution[k] /= loop.upper[k, k]
        size = max(size, abs(solution[k]))
    return size


@routine
def _follow(free: Array, loop: LoopWork) -> float:
    """Set `solution` to how the bound coordinates follow the free ones' `step`, to first order. Returns its size."""
    for e in range(len(loop.right)):
        loop.right[e] = 0.0
        for i in free:
            loop.right[e] += loop.jacobian[i, e] * loop.step[i]
    return _cancel(loop)


@routine
def settle(tree: Tree, loops: Loops, work: Work, loop: LoopWork) -> int:
    """Newton's method on the bound coordinates of `loop.pose`. Leaves the linearisation at the result."""
    previous = 1e300
    for _ in range(12):
        linearise(tree, loops, work, loop.pose, loop.residual, loop.jacobian)
        if not _factor(loops.bound, loop):
            return SINGULAR
        gap = 0.0
        for e in range(len(loop.right)):
            loop.right[e], gap = loop.residual[e], max(gap, abs(loop.residual[e]))
        size = _cancel(loop)
        if gap < 1e-16 or size < 1e-14 or not size < 0.5 * previous:
            return CLOSED if gap < CLOSURE_TOLERANCE and size < 1e-8 else UNREACHABLE
        for k in range(len(loops.bound)):
            loop.pose[loops.bound[k]] += loop.solution[k]
        previous = size
    return UNREACHABLE


@inline
def _try_step(tree: Tree, loops: Loops, work: Work, loop: LoopWork, size: float) -> int:
    """Move from `saved` by `step`, close the loops, and check that the branch is still the same."""
    for i in range(len(loop.pose)):
        loop.pose[i] = loop.saved[i] + loop.step[i]
    status = settle(tree, loops, work, loop)
    if status != CLOSED:
        return status
    _follow(loops.free, loop)
    for k in range(len(loops.bound)):
        moved = loop.pose[loops.bound[k]] - loop.saved[loops.bound[k]]
        if max(abs(moved - loop.step[loops.bound[k]]), abs(moved - loop.solution[k])) > STRAIGHTNESS * size + 1e-9:
            return UNREACHABLE
    return CLOSED


@routine
def track(tree: Tree, loops: Loops, work: Work, loop: LoopWork, q: Array) -> int:
    """From the settled `loop.pose`, follow its branch as the free coordinates go in a straight line to `q`."""
    allowed = LONGEST_STEP
    for _ in range(MOST_STEPS):
        size = 0.0
        for k in range(len(q)):
            i = loops.free[k]
            loop.step[i] = q[k] - loop.pose[i]
            size = max(size, loops.involved[i] * abs(loop.step[i]))
        size = max(size, _follow(loops.free, loop))
        for k in range(len(loops.bound)):
            loop.step[loops.bound[k]] = loop.solution[k]
        share = min(1.0, allowed / size)
        for i in range(len(loop.pose)):
            loop.saved[i], loop.step[i] = loop.pose[i], share * loop.step[i]
        status = _try_step(tree, loops, work, loop, share * size)
        if status == CLOSED and not share < 1.0:
            return CLOSED
        allowed = min(2.0 * allowed, LONGEST_STEP) if status == CLOSED else 0.3 * share * size
        if status != CLOSED:
            for i in range(len(loop.pose)):
                loop.pose[i] = loop.saved[i]
            if settle(tree, loops, work, loop) != CLOSED or not allowed > SHORTEST_STEP:
                return status
    return UNREACHABLE


@routine
def embed(tree: Tree, loops: Loops, work: Work, loop: LoopWork, qd: Array) -> None:
    """At a closed pose: the gradients (Eq. 118), the tree's speeds, and q'^T H q' of each coordinate (Eq. 120)."""
    for j in range(len(loops.free)):
        for e in range(len(loop.right)):
            loop.right[e] = loop.jacobian[loops.free[j], e]
        _cancel(loop)
        for k in range(len(loops.bound)):
            loop.tangent[loops.bound[k], j] = loop.solution[k]
    for i in range(len(loop.speed)):
        loop.speed[i] = loop.bias[i] = 0.0
        for j in range(len(qd)):
            loop.speed[i] += loop.tangent[i, j] * qd[j]
    set_motion(tree, work, loop.speed, loop.bias)
    second_derivative(loops, work, loop.right)
    _cancel(loop)
    for k in range(len(loops.bound)):
        loop.bias[loops.bound[k]] = loop.solution[k]


@routine
def go_home(tree: Tree, loops: Loops, work: Work, loop: LoopWork) -> None:
    for i in range(len(loops.home)):
        loop.pose[i] = loops.home[i]
    loop.settled[0] = settle(tree, loops, work, loop) == CLOSED


@kernel(seconds=3)
def close_loops(
    tree: Tree,
    loops: Loops,
    work: Work,
    loop: LoopWork,
    from_home: bool,
    q: Floats2,
    qd: Floats2,
    y: Floats2,
    tangent: Floats3,
    bias: Floats2,
    status: Integers,
) -> None:
    """Each pose is reached `from_home`, so that it does not depend on the poses before it, or else from the last."""
    for b in range(len(q)):
        if from_home or b == 0:
            go_home(tree, loops, work, loop)
        status[b] = track(tree, loops, work, loop, q[b])
        if status[b] == CLOSED:
            embed(tree, loops, work, loop, qd[b])
            copy_rows(loop.tangent, tangent[b])
        for i in range(len(loop.pose)):
            y[b, i], bias[b, i] = loop.pose[i], loop.bias[i]


@kernel(seconds=2)
def loop_equations(tree: Tree, loops: Loops, work: Work, y: Floats2, residual: Floats2, jacobian: Floats3) -> None:
    for b in range(len(y)):
        linearise(tree, loops, work, y[b], residual[b], jacobian[b])
