"""A path's route at a pose, or its routes at the poses of all lanes, as one list of segments.

Each segment is *taken* by some lanes. Those that a lane takes are its route, in order. Lanes that go the same way
share segments, and are computed together. A route starts with a segment that has a head and no tail.
"""

from osimbridge.compiler.lanes import Mask, some
from osimbridge.compiler.routines import inline, routine
from osimbridge.kernels.scratch import Trace

Route = tuple[int, int]
"""Where the segments start and stop in `Trace.segments`."""

NO_STATION = -1


@inline
def append(trace: Trace, route: Route, ends: tuple[int, int], leg: tuple[int, int], lanes: Mask) -> Route:
    """Let some lanes go on with a segment. `leg` is the pair of the path's own points that it lies between."""
    start, stop = route
    if not some(lanes):
        return route
    for i in range(stop - 1, start - 1, -1):
        if some(trace.taken[i] & lanes):
            break
        other = trace.segments[i]
        if other.tail == ends[0] and other.head == ends[1] and other.before == leg[0] and other.after == leg[1]:
            trace.taken[i] |= lanes
            return route
    new = trace.segments[stop]
    new.tail, new.head = ends
    new.before, new.after = leg
    trace.taken[stop] = lanes
    return start, stop + 1


@inline
def _empty_beside(trace: Trace, route: Route) -> Route:
    """A route is changed by writing it anew, into the other half of the scratch."""
    start = len(trace.segments) // 2 - route[0]
    return start, start


@routine
def _copy(trace: Trace, route: Route, i: int, tail: int, head: int, lanes: Mask) -> Route:
    """Append a segment on the leg of segment i."""
    return append(trace, route, (tail, head), (trace.segments[i].before, trace.segments[i].after), lanes)


@routine
def with_tangents(trace: Trace, route: Route, chosen: float, tangent: int) -> Route:
    """Lead each lane's `chosen` segment over the stations `tangent` and `tangent + 1`."""
    new = _empty_beside(trace, route)
    for i in range(route[0], route[1]):
        tail, head, wrapped = trace.segments[i].tail, trace.segments[i].head, chosen == i
        new = _copy(trace, new, i, tail, head, trace.taken[i] & ~wrapped)
        if some(wrapped):
            new = _copy(trace, new, i, tail, tangent, wrapped)
            new = _copy(trace, new, i, tangent, tangent + 1, wrapped)
            new = _copy(trace, new, i, tangent + 1, head, wrapped)
    return new


@routine
def without_tangents(trace: Trace, route: Route, tangent: int, lanes: Mask) -> Route:
    """Take the stations `tangent` and `tangent + 1` off the routes of some lanes."""
    new = _empty_beside(trace, route)
    for i in range(route[0], route[1]):
        tail, head, taken = trace.segments[i].tail, trace.segments[i].head, trace.taken[i]
        goes = head == tangent or head == tangent + 1 or tail == tangent + 1
        new = _copy(trace, new, i, tail, head, taken & ~lanes if goes else taken)
        for j in range(i + 1, route[1] if head == tangent else 0):
            if trace.segments[j].tail == tangent + 1:
                new = _copy(trace, new, i, tail, trace.segments[j].head, taken & trace.taken[j] & lanes)
    return new
