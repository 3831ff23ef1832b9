// From a scene's data to what is seen at each frame: solids, lines and labels, in ground.
const BONE_COLOUR = [228, 219, 198], WRAP_COLOUR = [86, 180, 233], OTHER_PATH_COLOUR = "#c9a9a9";
const MOST_LABELS = 12;
// The view follows the muscles in question, with room for the joints beside them. In metres.
const FRAME_MARGIN = 1.3, SMALLEST_FRAME = 0.13;

const inRows = (values, width) => Array.from({ length: values.length / width }, (_, i) => [...values.subarray(i * width, (i + 1) * width)]);
const bonesByFile = new Map();

// A map from a body's name to its solid, for the bodies that have one.
function bonesOf(file) {
  if (!bonesByFile.has(file)) {
    const { meshes, shapes } = data.bones[file] ?? { meshes: [], shapes: [] }, parts = new Map();
    const solids = meshes.map((mesh) => ({ vertices: unpack(mesh.vertices), triangles: unpack(mesh.triangles, Uint32Array) }));
    for (const { kind, mesh, body, place } of shapes) {
      parts.set(body, [...(parts.get(body) ?? []), placedSolid(unpack(place), solids[mesh] ?? UNIT_SOLIDS[kind])]);
    }
    bonesByFile.set(file, new Map([...parts].map(([body, list]) => [body, joined(list)])));
  }
  return bonesByFile.get(file);
}

function routeFrames(text) {
  const frames = [[]];
  for (const [x, y, z, wrap, arc] of inRows(unpack(text), 5)) {
    if (Number.isNaN(x)) frames.push([]);
    else frames.at(-1).push({ point: [x, y, z], wrap, arc });
  }
  return frames.slice(0, -1);
}

class Scene {
  // `muscles` are the names of those in question. The scene's other paths are drawn faintly.
  constructor(scene, muscles) {
    this.x = unpack(scene.x);
    this.names = scene.bodies;
    this.places = scene.places.map((text) => inRows(unpack(text), 12));
    this.wraps = scene.wraps.map((wrap) => ({ ...wrap, place: unpack(wrap.place) }));
    this.paths = scene.paths.map((path) => ({ ...path, frames: routeFrames(path.route), chosen: muscles.includes(path.muscle) }));
    this.sticks = inRows(unpack(scene.sticks), 7).map((row) => ({ body: row[0], joint: row.slice(1, 4), centre: row.slice(4) }));

    const chosen = this.paths.filter((path) => path.chosen);
    this.shownWraps = [...new Set(chosen.flatMap((path) => path.wraps))].map((number) => this.wraps[number]);
    const joints = this.sticks.flatMap(({ body, joint, centre }) => [joint, centre].map((point) => placedPoint(this.place(body, scene.start), point)));
    const byFrame = [...this.x].map((_, frame) => chosen.flatMap((path) => path.frames[frame].map((spot) => spot.point)));
    this.whole = bounds([...joints, ...byFrame[scene.start]]);
    const balls = byFrame.map((own) => (own.length ? bounds(own) : this.whole));
    this.centres = balls.map((ball) => ball.centre);
    this.radius = Math.max(FRAME_MARGIN * balls[scene.start].radius, Math.min(SMALLEST_FRAME, this.whole.radius));
    this.radii = balls.map((ball) => Math.max(ball.radius, this.radius));
    this.start = scene.start;

    const bones = bonesOf(scene.file), bare = data.bones[scene.file]?.bare ?? [];
    const hasMeshes = data.bones[scene.file]?.meshes.length > 0;
    const needsStick = (name) => !bones.has(name) && (!hasMeshes || bare.includes(name));
    this.standIns = this.sticks.filter(({ body }) => needsStick(this.names[body]));
    const radius = Math.min(this.radius / 30, 0.012);
    this.solids = [
      ...this.names.map((name, body) => ({ body, solid: bones.get(name) })).filter(({ solid }) => solid),
      ...this.standIns.map(({ body, joint, centre }) => ({ body, solid: stickSolid(joint, centre, radius) })),
    ];
  }

  place(body, frame) {
    return this.places[body][frame] ?? this.places[body][0];
  }

  // From outside the model, and mostly along the axis that the sweep turns about, so that the motion is seen in its plane.
  direction() {
    const level = ([x, , z]) => [x, 0, z];
    const outward = unit(level(minus(this.centres[this.start], this.whole.centre)));
    const turns = this.places.filter((frames) => frames.length > 1).map(([first, second]) => {
      return [0, 1, 2].map((j) => cross(column(first, j), column(second, j))).reduce((sum, part) => plus(sum, part));
    });
    const axis = level(unit(turns.reduce((best, turn) => (norm(turn) > norm(best) ? turn : best), [0, 0, 0])));
    const side = plus(times(axis, dot(axis, outward) < 0 ? -1 : 1), outward, 0.5);
    return unit(plus(norm(side) > 0.1 ? unit(side) : [0.5, 0, 0.85], [0, 0.25, 0]));
  }

  line(spots, frame) {
    return spots.flatMap(({ point, wrap, arc }, i) => {
      const before = spots[i - 1];
      if (wrap < 0 || before?.wrap !== wrap || !(arc > 0)) return [point];
      const item = this.wraps[wrap], body = this.place(item.body, frame);
      const [from, to] = [before.point, point].map((end) => intoFrame(item.place, intoFrame(body, end)));
      return [...arcOver(item, from, to, arc).map((over) => placedPoint(body, placed(item.place, over))), point];
    });
  }

  labels(frame) {
    const long = this.standIns.filter(({ joint, centre }) => norm(minus(joint, centre)) > this.radius / 10);
    const centres = [...new Map(long.map(({ body, centre }) => [body, centre]))];
    const labels = centres.map(([body, centre]) => ({ text: this.names[body], point: placedPoint(this.place(body, frame), centre) }));
    const near = labels.filter(({ point }) => norm(minus(point, this.centres[frame])) < 1.5 * this.radius);
    return near.length <= MOST_LABELS ? near : [];
  }

  at(frame) {
    const bones = joined(this.solids.map(({ body, solid }) => placedSolid(this.place(body, frame), solid)));
    const wraps = this.shownWraps.map((wrap) => placedSolid(this.place(wrap.body, frame), placedSolid(wrap.place, wrapSolid(wrap))));
    const lines = this.paths.map(({ muscle, frames, chosen }) => ({
      name: muscle,
      chosen,
      colour: chosen ? muscleColour(muscle) : OTHER_PATH_COLOUR,
      points: this.line(frames[frame], frame),
      ownPoints: frames[frame].filter((spot) => spot.wrap < 0).map((spot) => spot.point),
    }));
    const solids = [
      { name: "bones", ...bones, colour: BONE_COLOUR, opacity: 1 },
      { name: "wrap objects", ...joined(wraps), colour: WRAP_COLOUR, opacity: 0.4 },
    ];
    const focus = { centre: this.centres[frame], radius: this.radii[frame] };
    return { solids: solids.filter((solid) => solid.triangles.length), lines, labels: this.labels(frame), focus };
  }
}
