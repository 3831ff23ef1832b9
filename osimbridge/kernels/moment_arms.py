"""Path lengths, lengthening speeds and the moment arm matrix R (Eq. 193 and 195)."""

from math import isfinite, nan
from typing import Any

from osimbridge.kernels.habits import COINCIDENT, does_no_work, use_ball_speeds, use_bend_speeds
from osimbridge.kernels.jit import inline, kernel, routine
from osimbridge.kernels.kinematics import apply_between, copy_rows, point_velocity, set_pose
from osimbridge.kernels.layout import FUNCTION_PATH, GEOMETRY_PATH, NO_PATH, Paths, Trace, Tree, Work
from osimbridge.kernels.route import along_axes, find_route, route_length
from osimbridge.kernels.variables import pull_back, value_of
from osimbridge.kernels.vectors import (
    EPSILON,
    ZERO,
    Vec,
    add,
    clear,
    cross,
    dot,
    first,
    norm,
    pose_at,
    rotate,
    scale,
    second,
    sub,
    unrotate,
)
from osimbridge.tools.arrays import Array


@inline
def _pull_moving(tree: Tree, paths: Paths, work: Work, station: Any, force: Vec, out: Array, column: int) -> None:
    """The work of a force on a moving point as it moves within its body."""
    local, axes, k = unrotate(pose_at(work.pose, station.link), force), paths.axes, station.moving
    for i in range(3):
        share = dot((axes[k, 3 * i], axes[k, 3 * i + 1], axes[k, 3 * i + 2]), local)
        pull_back(tree.variables, work.values.gradient, paths.terms[3 * k + i], share, out, column)


@inline
def pull_route(
    tree: Tree, paths: Paths, work: Work, trace: Trace, start: int, stop: int, tension: float, out: Array, column: int
) -> bool:
    """Add the generalised forces of a tension along a route. Returns whether every segment had a direction."""
    stations, spot, defined = paths.stations, trace.spot, True
    for i in range(start + 1, stop):
        a, b = trace.route[i - 1], trace.route[i]
        tail, head = stations[a], stations[b]
        if does_no_work(tail.body == head.body, tail.moving >= 0 or head.moving >= 0, paths.habits):
            continue
        segment = sub(second(spot, b), second(spot, a))
        length = norm(segment)
        defined &= length >= COINCIDENT
        force = scale(tension / length if length >= COINCIDENT else nan, segment)
        apply_between(tree, work, tail.link, head.link, cross(first(spot, a), force), force, out, column)
        if tail.object >= 0 or head.object >= 0:
            # Forces that act off their own line leave a couple, which reaches every joint down to ground.
            slip = sub(sub(first(spot, a), second(spot, a)), sub(first(spot, b), second(spot, b)))
            if slip != ZERO:
                apply_between(tree, work, head.link, tree.links[0].parent, cross(slip, force), ZERO, out, column)
        if tail.moving >= 0:
            _pull_moving(tree, paths, work, tail, force, out, column)
        if head.moving >= 0:
            _pull_moving(tree, paths, work, head, scale(-1.0, force), out, column)
    return defined


@inline
def pull_function(tree: Tree, paths: Paths, work: Work, path: Any, tension: float, out: Array, column: int) -> None:
    """The same for a path that is given by its length, and perhaps its moment arms."""
    terms, values = paths.terms, work.values
    if not path.arm_num:
        pull_back(tree.variables, values.gradient, terms[path.term_adr], -tension, out, column)
    for k in range(path.term_adr + 2, path.term_adr + 2 + 2 * path.arm_num, 2):
        pull_back(
            tree.variables, values.gradient, terms[k], tension * value_of(terms[k + 1], values.value), out, column
        )


@inline
def _station_velocity(paths: Paths, work: Work, spot: Array, s: int) -> Vec:
    station, rate, terms = paths.stations[s], work.values.rate, paths.terms
    velocity = point_velocity(work.pose, work.motion, station.link, first(spot, s))
    if station.moving < 0:
        return velocity
    x, y, z = terms[3 * station.moving], terms[3 * station.moving + 1], terms[3 * station.moving + 2]
    rates = (x.scale * rate[x.variable], y.scale * rate[y.variable], z.scale * rate[z.variable])
    return add(velocity, rotate(pose_at(work.pose, station.link), along_axes(paths, station.moving, ZERO, rates)))


@inline
def route_speed(paths: Paths, work: Work, trace: Trace, start: int, stop: int) -> float:
    """How fast a route lengthens: the sum over its segments of their ends' relative velocity along them."""
    speed, previous = 0.0, ZERO
    for i in range(start, stop):
        velocity = _station_velocity(paths, work, trace.spot, trace.route[i])
        if i > start:
            segment = sub(second(trace.spot, trace.route[i]), second(trace.spot, trace.route[i - 1]))
            length, parting = norm(segment), sub(velocity, previous)
            speed += dot(parting, segment) / length if length >= EPSILON else norm(parting)
        previous = velocity
    return speed


@inline
def function_speed(paths: Paths, work: Work, path: Any) -> float:
    terms, value, rate = paths.terms, work.values.value, work.values.rate
    if path.has_speed:
        return value_of(terms[path.term_adr + 1], value)
    speed = 0.0 if path.arm_num else terms[path.term_adr].scale * rate[terms[path.term_adr].variable]
    for k in range(path.term_adr + 2, path.term_adr + 2 + 2 * path.arm_num, 2):
        speed -= value_of(terms[k + 1], value) * terms[k].scale * rate[terms[k].variable]
    return speed


@routine
def _adopt_route(given: Array, route: Array, path: Any) -> int:
    stop = path.adr + 0
    while stop < path.adr + path.size and given[stop] >= 0:
        route[stop] = given[stop]
        stop += 1
    return stop


@kernel("lengths and moment arms")
def measure_paths(
    tree: Tree,
    paths: Paths,
    work: Work,
    trace: Trace,
    given: bool,
    q: Array,
    lengths: Array,
    arms: Array,
    routes: Array,
    spots: Array,
) -> int:
    """For each pose, `lengths`, and whichever of `arms`, `routes` and `spots` are not empty.

    With `given`, the routes and spots are read and not found. Returns how many paths had no defined result.
    """
    undefined = 0
    for b in range(len(q)):
        set_pose(tree, work, q[b])
        use_ball_speeds(paths.balls, paths.ball_pose, work.pose, work.twist)
        use_bend_speeds(paths.bends, paths.bend_pose, work.pose, work.twist)
        if given:
            copy_rows(spots[b], trace.spot)
        out = arms[b if len(arms) else 0]
        clear(out)
        for k in range(len(paths.paths)):
            path, length, defined = paths.paths[k], nan, True
            if path.kind == GEOMETRY_PATH:
                stop = _adopt_route(routes[b], trace.route, path) if given else find_route(paths, work, trace, path)
                length = route_length(paths.stations, trace.route, trace.spot, path.adr, stop, paths.habits)
                if len(arms):
                    defined = pull_route(tree, paths, work, trace, path.adr, stop, 1.0, out, k)
                for i in range(path.adr, path.adr + path.size if len(routes) else 0):
                    routes[b, i] = trace.route[i] if i < stop else -1
            elif path.kind == FUNCTION_PATH:
                length = value_of(paths.terms[path.term_adr], work.values.value)
                if len(arms):
                    pull_function(tree, paths, work, path, 1.0, out, k)
            lengths[b, k] = length
            undefined += path.kind != NO_PATH and not (defined and isfinite(length))
            if not defined or path.kind == NO_PATH:
                for i in range(len(out) if len(arms) else 0):
                    out[i, k] = nan
        if len(spots):
            copy_rows(trace.spot, spots[b])
    return undefined
