"""Whether an edited path passes nearer to a joint's centre, or runs through a bone, where the original did not."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from osimbridge.description.frames import GROUND, Frame
from osimbridge.description.paths import GeometryPath, WrapObject, body_of
from osimbridge.description.skeleton import Joint
from osimbridge.errors import InputError
from osimbridge.model import Model
from osimbridge.studies.findings import Advisory, Finding
from osimbridge.studies.repair.bone_meshes import Bone, bones_of
from osimbridge.studies.sampling import own_coordinates
from osimbridge.studies.shown_poses import brief_pose, shown_pose
from osimbridge.tools.arrays import Array
from osimbridge.tools.files import PathLike

LEAST_SHIFT = 0.005
"""Of the muscle's usual length: 2 mm for one of 400 mm. Published paths are not placed more closely than that."""
NEARER = 0.2
"""Of the distance to a joint's centre, which bounds the moment arm. It is about the spread between people."""
DEEPER, STRETCH = 1.5, 10
"""A path that was in a bone already is named at this many times its greatest depth within so many samples."""
GRAZING = 0.25
"""Of the least shift. A path that is less deep than this only touches the facets of a mesh."""
ARC_PIECES = 12
"""The chords of half a turn then stay within 1% of the radius."""
SAMPLES = 100
"""Along a path, where it is tested against meshes."""


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-15))


def _into(frames: Array, points: Array) -> Array:
    """From ground into (rows, 4, 4) frames, for (rows, points, 3)."""
    return np.asarray((points - frames[:, None, :3, 3]) @ frames[:, :3, :3])


def _arcs(around: Array, lengths: Array, item: WrapObject, frames: Array) -> Array:
    """(rows, ARC_PIECES - 1, 3): points between the two tangent points that are the middle of (rows, 4, 3) `around`.

    They start on the circular arc of that length, on the side to which the path bends, and then go onto the surface.
    """
    before, first, second, after = around.transpose(1, 0, 2)
    along, chord = _unit(second - first), np.linalg.norm(second - first, axis=1)
    bend = _unit(first - before) - _unit(after - second)
    outward = _unit(bend - along * (bend * along).sum(axis=1, keepdims=True))
    halves = np.linspace(np.pi, 1e-4, 200)
    half = np.interp(chord / lengths, np.sin(halves) / halves, halves)[:, None, None]
    angles, radii = half * np.linspace(-1, 1, ARC_PIECES + 1)[1:-1, None], lengths[:, None, None] / (2 * half)
    offsets = np.sin(angles) * along[:, None] + (np.cos(angles) - np.cos(half)) * outward[:, None]
    points = (first + second)[:, None] / 2 + radii * offsets
    if item.shape == "torus" or not item.size[0]:
        return np.asarray(points)
    local, axes = _into(frames, points), 2 if item.shape == "cylinder" else 3
    sizes = np.array(item.size if item.shape == "ellipsoid" else item.size[:1])
    local[..., :axes] = _unit(local[..., :axes] / sizes) * sizes
    return np.asarray(local @ frames[:, :3, :3].transpose(0, 2, 1) + frames[:, None, :3, 3])


def polylines(model: Model, muscle: int, q: Array) -> Array:
    """(poses, corners, 3), in ground: the path with its arcs. Corners repeat, so that every pose has as many."""
    path, objects = model.path_view.follow_one(q, muscle, positions=True), model.path_view.point_objects(muscle)
    counts, poses = (path.route >= 0).sum(axis=1), np.arange(len(q))[:, None]
    route = path.route[poses, np.minimum(np.arange(max(counts.max(), 2)), counts[:, None] - 1)]
    points, arcs = path.acting[poses, route], path.arcs[poses, route]
    points[~np.isfinite(path.lengths)] = np.nan
    corners = [points[:, :1]]
    for place in range(1, route.shape[1]):
        over = (arcs[:, place] > 0) & (place > 1) & (place < counts - 1)
        between = np.repeat(points[:, [place]], ARC_PIECES - 1 if over.any() else 0, axis=1)
        for station in np.unique(route[over, place]):
            item = next(item for item in model.description.wrap_objects if item.name == objects[station])
            rows = over & (route[:, place] == station)
            frames = model.structure.frame_poses(q[rows], [item.frame])[:, 0]
            between[rows] = _arcs(points[rows, place - 2 : place + 2], arcs[rows, place], item, frames)
        corners += [between, points[:, [place]]]
    return np.concatenate(corners, axis=1)


def _nearest(lines: Array, points: Array) -> Array:
    """(rows, 3): the point of each of (rows, corners, 3) `lines` that is nearest to that row's point."""
    starts, steps = lines[:, :-1] - points[:, None], np.diff(lines, axis=1)
    shares = -np.einsum("rcx,rcx->rc", starts, steps) / np.maximum(np.einsum("rcx,rcx->rc", steps, steps), 1e-30)
    offsets = starts + np.clip(shares, 0, 1)[..., None] * steps
    return np.asarray(
        points + offsets[np.arange(len(lines)), np.einsum("rcx,rcx->rc", offsets, offsets).argmin(axis=1)]
    )


def _travelled(lines: Array) -> Array:
    return np.cumsum(np.linalg.norm(np.diff(lines, axis=1, prepend=lines[:, :1]), axis=2), axis=1)


def _evenly(lines: Array) -> Array:
    """(poses, SAMPLES, 3)."""
    shares = np.linspace(0, 1, SAMPLES)
    rows = [[np.interp(shares * s[-1], s, x) for x in line.T] for line, s in zip(lines, _travelled(lines))]
    return np.array(rows).transpose(0, 2, 1)


def _crossed_joints(model: Model, path: GeometryPath) -> list[Joint]:
    """Those that have some of the path's points on either side."""
    order, closing = model.structure.bodies_outward, model.structure.closing_joints
    beyond = {body: {body} & set(map(body_of, path.points)) for body in order}
    joints = [joint for joint in model.description.joints if joint.name not in closing]
    ends = {joint.name: sorted((joint.parent.body, joint.child.body), key=order.index) for joint in joints}
    for inner, outer in sorted(ends.values(), key=lambda pair: -order.index(pair[1])):
        beyond[inner] |= beyond[outer]
    return [joint for joint in joints if set() < beyond[ends[joint.name][1]] < beyond[GROUND]]


class _Change(NamedTuple):
    """One muscle's path before and after, as `polylines`."""

    model: Model
    muscle: int
    q: Array
    old: Array
    new: Array
    least: float
    """The shift that matters, in metres."""

    def advisory(self, kind: str, subject: str, what: str, size: float, row: int) -> Finding:
        name, shown = self.model.muscles[self.muscle], shown_pose(self.model, self.q[row])
        pose = {c: shown[c] for c in (self.model.coordinates[i] for i in own_coordinates(self.model, self.muscle))}
        rounded = {c: float(f"{value:.4g}") for c, value in pose.items()}
        message = f"{name} now {what}, at {brief_pose(self.model, shown | rounded, name)}"
        return Advisory(
            kind, "warning", message, size=1000 * float(size), muscle=name, subject=subject, pose=pose, q=self.q[row]
        )


def _nearer_to_a_joint(change: _Change, joints: list[Joint]) -> list[Finding]:
    """The worst alone, since a shoulder is often several joints with one centre. That is the child frame's origin."""
    found = []
    for joint in joints:
        centres = change.model.structure.frame_poses(change.q, [joint.child])[:, 0, :3, 3]
        old, new = (np.linalg.norm(_nearest(lines, centres) - centres, axis=1) for lines in (change.old, change.new))
        lost = np.where(old - new > np.maximum(change.least, NEARER * old), old - new, 0.0)
        if joint.motions and lost[row := int(lost.argmax())]:
            now, then = (f"{1000 * distances[row]:.1f} mm" for distances in (new, old))
            what = f"passes {now} from the centre of {joint.name}, where it passed {then} from it"
            found.append(change.advisory("nearer-joint", joint.name, what, lost[row], row))
    return sorted(found, key=lambda finding: -finding.size)[:1]


def _through_a_bone(change: _Change, bone: Bone, old_samples: Array, new_samples: Array) -> list[Finding]:
    """Each point in the bone is compared with the old path beside it, so an origin in a bone hides nothing."""
    frames = change.model.structure.frame_poses(change.q, [Frame(bone.body)])[:, 0]
    rows, places = np.nonzero(np.linalg.norm(new_samples - old_samples, axis=2) > change.least)
    points = _into(frames, new_samples)[rows, places]
    inside = bone.holds(points)
    if not inside.any():
        return []
    rows, places, points = rows[inside], places[inside], points[inside]
    stretches = rows[:, None], np.clip(places[:, None] + np.arange(-STRETCH, STRETCH + 1), 0, SAMPLES - 1)
    beside, depths = np.zeros(old_samples.shape[:2], bool), np.zeros(old_samples.shape[:2])
    beside[stretches] = True
    depths[beside] = bone.depths(_into(frames, old_samples)[beside])
    new = bone.distances(points)
    deeper = (new > GRAZING * change.least) & (new > DEEPER * depths[stretches].max(axis=1))
    rows, new, earlier = rows[deeper], new[deeper], _nearest(_into(frames, change.old)[rows[deeper]], points[deeper])
    old = np.where(bone.holds(earlier), 1, -1) * bone.distances(earlier)
    worse = new - old > change.least
    if not worse.any():
        return []
    at = np.where(worse, new, 0).argmax()
    was = f"{1000 * abs(old[at]):.1f} mm {'deep' if old[at] > 0 else 'clear of it'}"
    what = f"runs {1000 * new[at]:.1f} mm deep through the mesh {bone.file} of {bone.body}, where it was {was}"
    return [change.advisory("through-mesh", bone.file, what, new[at], rows[at])]


def anatomy_findings(
    before: Model, after: Model, muscle: int, q: Array, geometry: Sequence[PathLike] = ()
) -> tuple[list[Finding], list[str]]:
    """Warnings about one path, and what could not be checked. `before` is sound at the (poses, n) `q`.

    Meshes are those of the file of `before`, and are looked for in the folders `geometry` too. A path that is given by
    a function runs nowhere, and gets no warning.
    """
    if np.ndim(q) != 2 or q.shape[1] != len(before.coordinates):
        raise InputError(f"the poses must have the shape (poses, {len(before.coordinates)}), not {np.shape(q)}")
    path = before.description.path_forces[muscle].path
    if not (isinstance(path, GeometryPath) and after.path_view.has_points[muscle]):
        return [], []
    unchecked = [f"{before.muscles[muscle]} has no sound pose at which to compare its path with the bones"]
    if not len(q):
        return [], unchecked
    old, new = (polylines(model, muscle, q) for model in (before, after))
    defined = np.isfinite(old).all(axis=(1, 2)) & np.isfinite(new).all(axis=(1, 2))
    if not defined.any():
        return [], unchecked
    least = LEAST_SHIFT * float(np.median(_travelled(old[defined])[:, -1]))
    change = _Change(before, muscle, q[defined], old[defined], new[defined], least)
    joints, bones = _crossed_joints(before, path), bones_of(before.description, geometry)
    samples = _evenly(change.old), _evenly(change.new)
    findings = _nearer_to_a_joint(change, joints)
    for bone in bones.found:
        findings += _through_a_bone(change, bone, *samples)
    passed = {"", *map(body_of, path.points), *(side.body for joint in joints for side in (joint.parent, joint.child))}
    return findings, list(dict.fromkeys(why for body, why in bones.lacking if body in passed))
