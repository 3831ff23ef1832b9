// The geometry of the 3D view. A place is the upper 3 x 4 of a transform, row by row, and a solid is {vertices, triangles}.
const plus = (a, b, factor = 1) => a.map((value, i) => value + factor * b[i]);
const minus = (a, b) => plus(a, b, -1);
const times = (a, factor) => a.map((value) => value * factor);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const norm = (a) => Math.hypot(...a);
const unit = (a) => times(a, 1 / (norm(a) || 1));
const column = (place, j) => [place[j], place[4 + j], place[8 + j]];
const placeOf = (x, y, z, origin) => [0, 1, 2].flatMap((i) => [x[i], y[i], z[i], origin[i]]);
const stretch = (x, y, z, origin = [0, 0, 0]) => placeOf([x, 0, 0], [0, y, 0], [0, 0, z], origin);
const intoFrame = (place, point) => [0, 1, 2].map((j) => dot(column(place, j), minus(point, column(place, 3))));

// For a row of x, y, z, x, y, z...
function placed(place, points) {
  const result = new Float32Array(points.length);
  for (let at = 0; at < points.length; at += 3) {
    for (let i = 0; i < 3; i++) {
      result[at + i] = place[4 * i] * points[at] + place[4 * i + 1] * points[at + 1] + place[4 * i + 2] * points[at + 2] + place[4 * i + 3];
    }
  }
  return result;
}

const placedPoint = (place, point) => [...placed(place, point)];
const placedSolid = (place, { vertices, triangles }) => ({ vertices: placed(place, vertices), triangles });

function joined(solids) {
  const total = (key) => solids.reduce((sum, solid) => sum + solid[key].length, 0);
  const vertices = new Float32Array(total("vertices")), triangles = new Uint32Array(total("triangles"));
  let v = 0, t = 0;
  for (const solid of solids) {
    vertices.set(solid.vertices, v);
    for (const index of solid.triangles) triangles[t++] = index + v / 3;
    v += solid.vertices.length;
  }
  return { vertices, triangles };
}

// A profile of [radius, z], turned about z.
function revolved(profile, sides = 24) {
  const vertices = [], triangles = [];
  profile.forEach(([radius, z], ring) => {
    for (let i = 0; i < sides; i++) {
      const angle = (2 * Math.PI * i) / sides, here = ring * sides + i, next = ring * sides + ((i + 1) % sides);
      vertices.push(radius * Math.cos(angle), radius * Math.sin(angle), z);
      if (ring) triangles.push(here - sides, next - sides, next, here - sides, next, here);
    }
  });
  return { vertices, triangles };
}

const steps = (count, last) => Array.from({ length: count + 1 }, (_, i) => (last * i) / count);
const BALL = revolved(steps(14, Math.PI).map((angle) => [Math.sin(angle), -Math.cos(angle)]));
const DRUM_PROFILE = [[0, -1], [1, -1], [1, -1], [1, 1], [1, 1], [0, 1]];
const DRUM = revolved(DRUM_PROFILE);
const UNIT_SOLIDS = {
  ellipsoid: BALL,
  cylinder: placedSolid(placeOf([1, 0, 0], [0, 0, -1], [0, 1, 0], [0, 0, 0]), DRUM),
  box: placedSolid(placeOf([1, 1, 0], [-1, 1, 0], [0, 0, 1], [0, 0, 0]), revolved(DRUM_PROFILE, 4)),
};

function wrapSolid({ shape, size }) {
  if (shape === "cylinder") return placedSolid(stretch(size[0], size[0], Math.min(size[1] / 2, 0.15)), DRUM);
  if (shape === "torus") return revolved(steps(12, 2 * Math.PI).map((angle) => [size[1] + size[0] * Math.cos(angle), size[0] * Math.sin(angle)]));
  return placedSolid(stretch(size[0], size[1] ?? size[0], size[2] ?? size[0]), BALL);
}

// A ball at a joint, and a rod from it to the body's centre.
function stickSolid(joint, centre, radius) {
  const z = unit(minus(centre, joint)), x = unit(cross(z, Math.abs(z[0]) < 0.9 ? [1, 0, 0] : [0, 1, 0]));
  const half = times(minus(centre, joint), 0.5);
  const rod = placedSolid(placeOf(times(x, radius), times(cross(z, x), radius), half, plus(joint, half)), DRUM);
  const ball = (size, at) => placedSolid(stretch(size, size, size, at), BALL);
  return joined([rod, ball(1.8 * radius, joint), ball(radius, centre)]);
}

// Points over a wrap object between two tangent points, all in its frame: the way round whose length is nearer `length`.
function arcOver({ shape, size }, from, to, length) {
  if (shape === "torus" || !(size[0] > 0)) return [];
  const isCylinder = shape === "cylinder";
  const radii = isCylinder ? [size[0], size[0], Infinity] : [size[0], size[1] ?? size[0], size[2] ?? size[0]];
  const [a, b] = [from, to].map((point) => unit(point.map((value, i) => value / radii[i])));
  const aside = unit(plus(b, a, -dot(a, b))), short = Math.atan2(dot(aside, b), dot(a, b));
  const [near, far] = [short, short - 2 * Math.PI].map((angle) => steps(12, 1).map((share) => {
    const point = plus(times(a, Math.cos(share * angle)), aside, Math.sin(share * angle)).map((value, i) => value * radii[i]);
    if (isCylinder) point[2] = from[2] + share * (to[2] - from[2]);
    return point;
  }));
  const miss = (points) => Math.abs(points.slice(1).reduce((sum, point, i) => sum + norm(minus(point, points[i])), 0) - length);
  return (miss(near) <= miss(far) ? near : far).slice(1, -1);
}

// The ball round the box round some points.
function bounds(points) {
  const low = [Infinity, Infinity, Infinity], high = [-Infinity, -Infinity, -Infinity];
  for (const point of points) {
    point.forEach((value, i) => {
      if (value < low[i]) low[i] = value;
      if (value > high[i]) high[i] = value;
    });
  }
  if (!(low[0] <= high[0])) return { centre: [0, 0, 0], radius: 0.1 };
  return { centre: times(plus(low, high), 0.5), radius: Math.max(norm(minus(high, low)) / 2, 0.04) };
}
