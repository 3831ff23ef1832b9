// A picture of a scene without WebGL: for paper, for the slider, for the views that are not being turned, and for a browser that has none.
const FIELD_OF_VIEW = Math.PI / 4, NEAREST = 0.01, STILL_SHARPNESS = 2;

// From ground to pixels and the inverse of depth, for a camera of Plotly's, in which the focus has a diameter of 1.
function projection(focus, camera, width, height) {
  const [eye, target, up] = [camera.eye, camera.center, camera.up].map(({ x, y, z }) => [x, y, z]);
  const ahead = unit(minus(target, eye)), right = unit(cross(ahead, up)), down = cross(ahead, right);
  const position = plus(focus.centre, eye, 2 * focus.radius), zoom = height / 2 / Math.tan(FIELD_OF_VIEW / 2);
  const toCamera = [right, down, ahead].flatMap((axis) => [...axis, -dot(axis, position)]);
  return (points) => {
    const seen = placed(toCamera, points), pixels = new Float32Array(seen.length);
    for (let at = 0; at < seen.length; at += 3) {
      const nearness = seen[at + 2] > NEAREST * focus.radius ? 1 / seen[at + 2] : NaN;
      pixels[at] = width / 2 + zoom * seen[at] * nearness;
      pixels[at + 1] = height / 2 + zoom * seen[at + 1] * nearness;
      pixels[at + 2] = nearness;
    }
    return { seen, pixels };
  };
}

// How squarely the triangle with corners at a, b and c faces the camera, from 0 to 1.
function facing(p, a, b, c) {
  const ux = p[b] - p[a], uy = p[b + 1] - p[a + 1], uz = p[b + 2] - p[a + 2];
  const vx = p[c] - p[a], vy = p[c + 1] - p[a + 1], vz = p[c + 2] - p[a + 2];
  const nx = uy * vz - uz * vy, ny = uz * vx - ux * vz, nz = ux * vy - uy * vx;
  return Math.abs(nz) / (Math.sqrt(nx * nx + ny * ny + nz * nz) || 1);
}

// Lays a solid over the image wherever it is nearer than `nearness`, which it updates.
function paintSolid(image, nearness, { triangles, colour, opacity }, { seen, pixels: p }) {
  const { width, height } = image, light = new Float32Array(width * height);
  for (let t = 0; t < triangles.length; t += 3) {
    const a = 3 * triangles[t], b = 3 * triangles[t + 1], c = 3 * triangles[t + 2];
    const area = (p[b] - p[a]) * (p[c + 1] - p[a + 1]) - (p[c] - p[a]) * (p[b + 1] - p[a + 1]);
    if (!area) continue;
    const left = Math.max(Math.ceil(Math.min(p[a], p[b], p[c])), 0), right = Math.min(Math.max(p[a], p[b], p[c]), width - 1);
    const top = Math.max(Math.ceil(Math.min(p[a + 1], p[b + 1], p[c + 1])), 0), bottom = Math.min(Math.max(p[a + 1], p[b + 1], p[c + 1]), height - 1);
    const shade = 0.5 + 0.5 * facing(seen, a, b, c);
    for (let y = top; y <= bottom; y++) {
      for (let x = left; x <= right; x++) {
        const u = ((p[b] - x) * (p[c + 1] - y) - (p[c] - x) * (p[b + 1] - y)) / area;
        const v = ((p[c] - x) * (p[a + 1] - y) - (p[a] - x) * (p[c + 1] - y)) / area;
        const here = u * p[a + 2] + v * p[b + 2] + (1 - u - v) * p[c + 2], at = y * width + x;
        if (u < 0 || v < 0 || u + v > 1 || here <= nearness[at]) continue;
        nearness[at] = here;
        light[at] = shade;
      }
    }
  }
  const rgba = image.data;
  for (let at = 0; at < light.length; at++) {
    if (!light[at]) continue;
    for (let i = 0; i < 3; i++) rgba[4 * at + i] += opacity * (light[at] * colour[i] - rgba[4 * at + i]);
  }
}

// The muscles in question are drawn over the bones, since a picture cannot be turned.
function drawStill(canvas, { solids, lines, labels, focus }, camera) {
  const width = (canvas.width = STILL_SHARPNESS * canvas.clientWidth), height = (canvas.height = STILL_SHARPNESS * canvas.clientHeight);
  if (!width || !height) return;
  const pen = canvas.getContext("2d", { willReadFrequently: true }), project = projection(focus, camera, width, height);
  const pixelsOf = (points) => inRows(project(points.flat()).pixels, 3);

  function stroke({ points, colour }, thickness) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: STILL_SHARPNESS * thickness, lineCap: "round", lineJoin: "round" });
    pen.beginPath();
    pixelsOf(points).forEach(([x, y]) => pen.lineTo(x, y));
    pen.stroke();
  }

  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, width, height);
  lines.filter((line) => !line.chosen).forEach((line) => stroke(line, 1));
  const image = pen.getImageData(0, 0, width, height), nearness = new Float32Array(width * height);
  solids.forEach((solid) => paintSolid(image, nearness, solid, project(solid.vertices)));
  pen.putImageData(image, 0, 0);
  for (const line of lines.filter(({ chosen }) => chosen)) {
    stroke(line, 3);
    line.ownPoints.forEach((point) => stroke({ points: [point, plus(point, [1e-6, 1e-6, 1e-6])], colour: line.colour }, 7));
  }
  Object.assign(pen, { fillStyle: "#1d2733", font: 11 * STILL_SHARPNESS + "px system-ui, sans-serif", textAlign: "center" });
  for (const { text, point } of labels) {
    const [[x, y]] = pixelsOf([point]);
    pen.fillText(text, x, y - 8 * STILL_SHARPNESS);
  }
}
