"""The route of a path: which of its points are on it at a pose, and where it touches its wrap objects."""

from math import inf
from typing import Any

from osimbridge.kernels.habits import (
    CONDITION_MARGIN,
    MAY_WRAP,
    MISSES,
    MOST_PASSES,
    MUST_WRAP,
    SETTLED_LENGTH,
    forget_first_placements,
    keep_first_placement,
    swaps_first_two,
)
from osimbridge.kernels.jit import inline, pasted, routine
from osimbridge.kernels.layout import CYLINDER, ELLIPSOID, SPHERE, Paths, Trace, Work
from osimbridge.kernels.variables import value_of
from osimbridge.kernels.vectors import (
    ZERO,
    Pose,
    Vec,
    along,
    compose,
    first,
    fourth,
    norm,
    place,
    pose_at,
    put_four,
    put_pair,
    second,
    sub,
    third,
    unplace,
)
from osimbridge.kernels.wrapping.circle import Contact
from osimbridge.kernels.wrapping.cylinder import wrap_cylinder
from osimbridge.kernels.wrapping.ellipsoid import wrap_ellipsoid
from osimbridge.kernels.wrapping.sphere import wrap_sphere
from osimbridge.kernels.wrapping.torus import wrap_torus
from osimbridge.tools.arrays import Array


@inline
def along_axes(paths: Paths, moving: int, start: Vec, amounts: Vec) -> Vec:
    """`start`, moved along the three axes of a moving point."""
    x, y, z = first(paths.axes, moving), second(paths.axes, moving), third(paths.axes, moving)
    return along(along(along(start, amounts[0], x), amounts[1], y), amounts[2], z)


@inline
def _place_points(paths: Paths, work: Work, trace: Trace, path: Any) -> int:
    """Start the route with the path's own points that are on it. Returns where the route stops."""
    value, terms, stop = work.values.value, paths.terms, path.adr + 0
    for s in range(path.adr, path.adr + path.points):
        station, position = paths.stations[s], first(paths.position, s)
        if station.moving >= 0:
            k = 3 * station.moving
            amounts = (value_of(terms[k], value), value_of(terms[k + 1], value), value_of(terms[k + 2], value))
            position = along_axes(paths, station.moving, position, amounts)
        position = place(pose_at(work.pose, station.link), position)
        put_pair(trace.spot, s, position, position)
        if station.condition >= 0:
            x = value_of(terms[station.condition], value)
            if not station.low - CONDITION_MARGIN <= x <= station.high + CONDITION_MARGIN:
                continue
        trace.route[stop] = s
        stop += 1
    return stop


@inline
def on_one_object(stations: Array, a: int, b: int) -> bool:
    return stations[a].object >= 0 and stations[a].object == stations[b].object


@inline
def route_length(stations: Array, route: Array, spot: Array, start: int, stop: int, habits: bool) -> float:
    """To OpenSim, the way between two wraps over one object has no length."""
    length = 0.0
    for i in range(start + 1, stop):
        a, b = route[i - 1], route[i]
        if on_one_object(stations, a, b) and (habits or spot[b, 6] != 0.0):
            length += spot[b, 6]
        else:
            length += norm(sub(second(spot, b), second(spot, a)))
    return length


@pasted
def _touch(wrap: Any, p: Vec, q: Vec, several: bool, fan: Array) -> Contact:
    if wrap.shape == SPHERE:
        return wrap_sphere(p, q, wrap.a, wrap.axis, wrap.sign)
    if wrap.shape == CYLINDER:
        return wrap_cylinder(p, q, wrap.a, wrap.b, wrap.axis, wrap.sign, several)
    if wrap.shape == ELLIPSOID:
        return wrap_ellipsoid(p, q, (wrap.a, wrap.b, wrap.c), wrap.method, wrap.axis, wrap.sign, fan)
    return wrap_torus(p, q, wrap.a, wrap.b, wrap.axis, wrap.sign, several)


@pasted
def _recall(known: Array, k: int, wrap: Any, p: Vec, q: Vec, several: bool, fan: Array) -> Contact:
    """Later passes mostly try the segments of the first again, to the last bit."""
    if first(known, k) != p or second(known, k) != q:
        known[k, 12], start, end, known[k, 13] = _touch(wrap, p, q, several, fan)
        put_four(known, k, p, q, start, end)
    return int(known[k, 12]), third(known, k), fourth(known, k), known[k, 13]


@pasted
def _wrap_best_segment(
    stations: Array, trace: Trace, wrap: Any, k: int, pose: Pose, span: tuple[int, int], stop: int, several: bool
) -> tuple[int, int]:
    """Put the k-th wrap's tangent points into the best segment of `span`. Returns the last outcome and the stop."""
    route, spot = trace.route, trace.spot
    outcome, chosen, least, best = MISSES, -1, inf, (ZERO, ZERO, 0.0)
    for i in range(span[0], span[1]):
        a, b = route[i], route[i + 1]
        if on_one_object(stations, a, b):
            continue
        p, q = unplace(pose, first(spot, a)), unplace(pose, first(spot, b))
        outcome, start, end, arc = _recall(trace.contacts[a], k, wrap, p, q, several, trace.fan)
        if outcome >= MAY_WRAP:
            p, q, start, end = second(spot, a), second(spot, b), place(pose, start), place(pose, end)
            detour = norm(sub(start, p)) + arc + norm(sub(q, end)) - norm(sub(q, p))
            if outcome == MUST_WRAP or detour < least:
                chosen, least, best = i, detour, (start, end, arc)
            if outcome == MUST_WRAP:
                break
    if chosen < 0:
        return outcome, stop
    for i in range(stop - 1, chosen, -1):
        route[i + 2] = route[i]
    route[chosen + 1], route[chosen + 2], spot[wrap.station + 1, 6] = wrap.station, wrap.station + 1, best[2]
    keep_first_placement(spot, trace.placed, wrap.station, best[0])
    keep_first_placement(spot, trace.placed, wrap.station + 1, best[1])
    return outcome, stop + 2


@inline
def _without(route: Array, start: int, stop: int, tangent: int) -> int:
    """Take a wrap's two tangent points off the route. Returns the new stop."""
    kept = start + 0
    for i in range(start, stop):
        if route[i] != tangent and route[i] != tangent + 1:
            route[kept] = route[i]
            kept += 1
    return kept


@inline
def _span(route: Array, start: int, stop: int, wrap: Any) -> tuple[int, int]:
    """Where on the route the first and last points of a wrap's range are, or -1 if none is on it."""
    low = high = -1
    for i in range(start, stop):
        if wrap.first <= route[i] <= wrap.last:
            low, high = i if low < 0 else low, i
    return low, high


@routine
def _wrap_route(
    stations: Array, wraps: Array, wrap_pose: Array, pose: Array, trace: Trace, path: Any, stop: int
) -> int:
    """Wrap each object in turn, and with several of them again until the length settles."""
    for s in range(path.adr + path.points, path.adr + path.size):
        trace.placed[s] = False
    several, swapped, previous = path.wrap_num > 1, False, inf
    for sweep in range(MOST_PASSES if several else 1):
        first_outcome = second_outcome = MISSES
        for slot in range(path.wrap_num):
            w = path.wrap_adr + (1 - slot if swapped and slot < 2 else slot)
            wrap, outcome = wraps[w], MISSES
            stop = _without(trace.route, path.adr, stop, wrap.station)
            if wrap.active:
                span = _span(trace.route, path.adr, stop, wrap)
                if span[0] < 0:
                    return stop
                placed = compose(pose_at(pose, wrap.link), pose_at(wrap_pose, w))
                outcome, stop = _wrap_best_segment(
                    stations, trace, wrap, w - path.wrap_adr, placed, span, stop, several
                )
            first_outcome = outcome if slot == 0 else first_outcome
            second_outcome = outcome if slot == 1 else second_outcome
        length = route_length(stations, trace.route, trace.spot, path.adr, stop, True) if several else 0.0
        if abs(length - previous) < SETTLED_LENGTH:
            break
        previous = length
        if sweep == 0 and several and swaps_first_two(first_outcome, second_outcome):
            swapped, stop = True, _without(trace.route, path.adr, stop, wraps[path.wrap_adr].station)
    return stop


@pasted
def find_route(paths: Paths, work: Work, trace: Trace, path: Any) -> int:
    """Fill `trace.route` from `path.adr` on, and return where it stops."""
    stop = _place_points(paths, work, trace, path)
    if path.wrap_num:
        stop = _wrap_route(paths.stations, paths.wraps, paths.wrap_pose, work.pose, trace, path, stop)
        if not paths.habits:
            forget_first_placements(trace.spot, path.adr + path.points, path.adr + path.size)
    return stop
