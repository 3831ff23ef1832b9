// The 3D view and its slider. Browsers allow few WebGL contexts, so the page has one live Plotly scene.
// It goes to the view that the reader points at, and every other view shows a still from the same camera.
const EYE_DISTANCE = 1.5;
const live = { element: Object.assign(document.createElement("div"), { className: "live" }), view: null, works: undefined };

function hasWebGl() {
  if (live.works === undefined) {
    const context = document.createElement("canvas").getContext("webgl");
    live.works = Boolean(context);
    context?.getExtension("WEBGL_lose_context")?.loseContext();
  }
  return live.works;
}

function inColumns(values, names) {
  return Object.fromEntries(names.map((name, i) => [name, values.filter((_, at) => at % 3 === i)]));
}

function sceneTraces({ solids, lines }) {
  const xyz = (points) => inColumns(points.flat(), ["x", "y", "z"]);
  const meshes = solids.map(({ name, vertices, triangles, colour, opacity }) => ({
    type: "mesh3d", name, ...inColumns(vertices, ["x", "y", "z"]), ...inColumns(triangles, ["i", "j", "k"]),
    color: `rgb(${colour})`, opacity, hoverinfo: "skip",
    lighting: { ambient: 0.55, diffuse: 0.55, specular: 0.05, vertexnormalsepsilon: 0, facenormalsepsilon: 0 },
    lightposition: { x: 0, y: 1e4, z: 1e5 },
  }));
  const gap = [null, null, null], others = lines.filter((line) => !line.chosen).flatMap((line) => [...line.points, gap]);
  const faint = { type: "scatter3d", mode: "lines", ...xyz(others), line: { color: OTHER_PATH_COLOUR, width: 2 }, hoverinfo: "skip" };
  const chosen = lines.filter((line) => line.chosen).flatMap(({ name, colour, points, ownPoints }) => [
    { type: "scatter3d", mode: "lines", name: plain(name), ...xyz(points), line: { color: colour, width: 9 }, hoverinfo: "name" },
    { type: "scatter3d", mode: "markers", name: plain(name), ...xyz(ownPoints), marker: { color: colour, size: 4 }, hoverinfo: "name" },
  ]);
  return [...meshes, faint, ...chosen];
}

// The axes span a cube that holds the whole model, stretched so that the focus has a diameter of 1.
function sceneLayout({ scene, camera, stage }, { labels, focus }) {
  const { centre, radius } = focus, reach = 4 * (scene.whole.radius + radius) + 1, side = reach / radius;
  const axis = (i) => ({ visible: false, showspikes: false, range: [centre[i] - reach, centre[i] + reach] });
  const annotations = labels.map(({ text, point: [x, y, z] }) => ({ x, y, z, text: plain(text), showarrow: false, yshift: 12, font: { size: 11 } }));
  return {
    width: stage.clientWidth, height: stage.clientHeight, margin: { l: 0, r: 0, t: 0, b: 0 }, showlegend: false, hoverlabel: { namelength: -1 },
    scene: {
      xaxis: axis(0), yaxis: axis(1), zaxis: axis(2), aspectmode: "manual", aspectratio: { x: side, y: side, z: side },
      camera: structuredClone(camera), dragmode: "orbit", annotations,
    },
  };
}

function keepCamera(change) {
  if (live.view && change["scene.camera"]) live.view.camera = change["scene.camera"];
}

class View {
  // `onMove(x)` is told where on the plot the model is.
  constructor(element, sceneData, muscles, xLabel, onMove) {
    Object.assign(this, { scene: new Scene(sceneData, muscles), frame: sceneData.start, xLabel, onMove });
    const [x, y, z] = times(this.scene.direction(), EYE_DISTANCE);
    this.camera = { eye: { x, y, z }, center: { x: 0, y: 0, z: 0 }, up: { x: 0, y: 1, z: 0 } };
    this.stage = add(element, "div", "stage");
    this.canvas = add(this.stage, "canvas", "still");
    this.stage.title = hasWebGl() ? "Drag to turn, scroll to zoom" : "Drag to turn";
    this.stage.onpointermove = (event) => (hasWebGl() ? this.wake() : this.turn(event));
    this.stage.onpointerdown = () => this.wake();
    if (this.scene.x.length > 1) this.addSlider(add(element, "label", "slider"));
    drawWhenSeen(this.stage, () => this.draw());
  }

  addSlider(label) {
    this.slider = Object.assign(add(label, "input"), { type: "range", min: 0, max: this.scene.x.length - 1 });
    this.reading = add(label, "output");
    this.slider.oninput = () => this.moveTo(Number(this.slider.value));
    this.tell();
  }

  tell() {
    const x = this.scene.x[this.frame];
    this.slider.value = this.frame;
    this.reading.textContent = `${this.xLabel}: ${Number(x.toPrecision(4))}`;
    this.onMove(x);
  }

  // A still is drawn several times faster than Plotly takes in new vertices.
  moveTo(frame) {
    if (live.view === this) {
      live.view = null;
      live.element.remove();
    }
    this.frame = frame;
    this.tell();
    this.draw();
  }

  moveNear(x) {
    const distances = [...this.scene.x].map((value) => Math.abs(value - x));
    if (this.slider) this.moveTo(distances.indexOf(Math.min(...distances)));
  }

  // Without WebGL, the still turns about the vertical.
  turn({ buttons, movementX }) {
    if (!buttons) return;
    const { x, y, z } = this.camera.eye, cos = Math.cos(movementX / 100), sin = Math.sin(movementX / 100);
    this.camera.eye = { x: cos * x - sin * z, y, z: sin * x + cos * z };
    this.draw();
  }

  wake() {
    if (live.view === this || !hasWebGl()) return;
    const before = live.view;
    live.view = this;
    this.stage.append(live.element);
    this.draw();
    if (before?.stage.isConnected) before.draw();
  }

  draw() {
    const seen = this.scene.at(this.frame);
    if (live.view !== this || printing) return drawStill(this.canvas, seen, this.camera);
    Plotly.react(live.element, sceneTraces(seen), sceneLayout(this, seen), { displayModeBar: false });
    live.element.removeListener("plotly_relayout", keepCamera);
    live.element.on("plotly_relayout", keepCamera);
  }
}

// A view whose slider moves a cursor over `plots`, in which a click moves the slider.
function addView(parent, sceneData, muscles, xLabel, plots) {
  const view = new View(add(parent, "div", "view"), sceneData, muscles, xLabel, (x) => plots.forEach((element) => moveCursor(element, x)));
  plots.forEach((element) => onPlotClick(element, (x) => view.moveNear(x)));
  return view;
}
