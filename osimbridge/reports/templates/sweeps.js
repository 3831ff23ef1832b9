// A validation's error map, sweeps and trajectories.
const MOST_CURVES = 16, MOST_MAP_LABELS = 80;

// Both sides' curves, and their difference beside them. A series has a name, a style, theirs and error, and maybe virtual.
function drawComparison(block, x, series, labels, errorScale) {
  const [xLabel, yLabel, errorLabel] = labels, [ourSide, theirSide] = data.sides;
  const both = [], differences = [];
  series.forEach(({ name, style, theirs, error, virtual }, i) => {
    const line = { color: style.colour, dash: style.dash, width: 1.5 }, marker = { color: style.colour, symbol: style.symbol, size: 5 };
    const shared = { name: plain(name), legendgroup: "g" + i, showlegend: false, x, line, marker };
    const side = (label) => ({ ...shared, meta: { csv: name + ", " + label } });
    const ours = theirs.map((value, j) => value + errorScale * error[j]);
    both.push({ ...side(theirSide), y: theirs, mode: "lines" });
    both.push({ ...side(ourSide), y: ours, mode: "markers", marker: { ...marker, maxdisplayed: 15 } });
    if (virtual) both.push({ ...side("virtual work"), y: virtual, mode: "lines", line: { color: style.colour, width: 5 }, opacity: 0.25 });
    both.push({ ...shared, x: [null], y: [null], mode: "lines+markers", showlegend: true, meta: { csv: false } });
    differences.push({ ...shared, y: error, mode: "lines+markers", marker: { ...marker, maxdisplayed: 6 } });
  });
  const legend = { tracegroupgap: 0, font: { size: printing ? 8 : 10 }, itemwidth: 40 };
  plot(block.querySelector(".both"), both, xLabel, yLabel, { showlegend: true, legend });
  plot(block.querySelector(".difference"), differences, xLabel, errorLabel, { showlegend: false });
}

function comparisonBlock(parent, className) {
  const block = add(parent, "div", className);
  add(block, "h3");
  const pair = add(block, "div", "pair");
  add(pair, "div", "plot both");
  add(pair, "div", "plot difference");
  return block;
}

const sweeps = (data.sweeps ?? []).map((sweep) => ({ ...sweep, block: comparisonBlock(byId("sweeps"), "sweep") }));

// The muscles of a sweep's plot in 3D, folded until it is asked for.
function offerView(block, scene, muscles, xLabel) {
  let details = block.querySelector("details");
  if (!details) {
    details = add(block, "details", "screen-only");
    add(details, "summary", "quiet", "3D view");
    add(details, "div");
  }
  const holder = details.lastChild, paths = scene.paths.filter((path) => muscles.includes(path.muscle));
  details.ontoggle = () => {
    clear(holder);
    if (details.open) addView(holder, { ...scene, paths }, muscles, xLabel, [...block.querySelectorAll(".plot")]);
  };
  details.ontoggle();
}

function showSweeps() {
  for (const { coordinate, x, curves, scene, block } of sweeps) {
    const name = data.coordinates[coordinate], matching = curves.filter((curve) => muscleShown(data.muscles[curve.muscle]));
    block.hidden = !matching.length || !coordinateShown(name);
    if (block.hidden) continue;
    const cut = `: the ${MOST_CURVES} with the largest error of ${matching.length} muscles; filter for others`;
    block.querySelector("h3").textContent = matching.length > MOST_CURVES ? name + cut : name;
    const values = unpack(x), which = Number(byId("quantity").value);
    const half = (text) => text && unpack(text).subarray(which * values.length, (which + 1) * values.length);
    const series = matching.slice(0, MOST_CURVES).sort((a, b) => a.muscle - b.muscle).map((curve) => {
      const muscle = data.muscles[curve.muscle];
      return { name: muscle, style: muscleStyle(muscle), theirs: half(curve.theirs), error: half(curve.error), virtual: half(curve.virtual) };
    });
    const labels = [`${name} (${data.units[coordinate]})`, which ? "length (mm)" : "moment arm (mm)", data.difference + " (m)"];
    drawComparison(block, values, series, labels, 1000);
    if (scene && !printing) offerView(block, scene, series.map((item) => item.name), labels[0]);
  }
}

const trajectories = (data.trajectories ?? []).map((item) => ({ ...item, block: comparisonBlock(byId("trajectories"), "trajectory") }));

function showTrajectories() {
  for (const { title, x, theirs, error, block } of trajectories) {
    const times = unpack(x), values = unpack(theirs), errors = unpack(error);
    const row = (all, i) => all.subarray(i * times.length, (i + 1) * times.length);
    const series = data.coordinates.map((name, i) => ({ name, style: seriesStyle(i), theirs: row(values, i), error: row(errors, i) }));
    const largest = (item) => Math.max(...item.error.map(Math.abs));
    const shown = series.filter(({ name }) => coordinateShown(name)).sort((a, b) => largest(b) - largest(a));
    const cut = `: the ${MOST_CURVES} with the largest error of ${shown.length} coordinates; filter for others`;
    block.querySelector("h3").textContent = shown.length > MOST_CURVES ? title + cut : title;
    drawComparison(block, times, shown.slice(0, MOST_CURVES), ["time (s)", "value (deg or m)", data.difference + " (deg or m)"], 1);
  }
}

function mapAxis(labels, every) {
  const tickvals = labels.map((_, i) => i).filter((i) => i % every === 0);
  const ticktext = tickvals.map((i) => plain(labels[i]));
  return { title: { text: "" }, tickvals, ticktext, showgrid: false, zeroline: false, fixedrange: true, ticks: "" };
}

function showMap() {
  if (!data.map) return;
  const errors = unpack(data.map.errors), shares = unpack(data.map.shares), names = [...data.coordinates, "length"], element = byId("map");
  const at = (i, k) => i * data.muscles.length + k, last = names.length - 1;
  const columns = data.muscles.map((_, k) => k).filter((k) => muscleShown(data.muscles[k]));
  const rows = names.map((_, i) => i).filter((i) => i === last || coordinateShown(names[i]));
  const grid = (cell) => rows.map((i) => columns.map((k) => (Number.isNaN(errors[at(i, k)]) ? null : cell(i, k))));
  const size = (i, k) => (Number.isFinite(errors[at(i, k)]) ? errors[at(i, k)].toExponential(1) + " m" : "NaN");
  const text = grid((i, k) => plain(data.muscles[k] + ", " + names[i] + ": " + size(i, k)));
  const shared = { type: "heatmap", text, hoverinfo: "text", hoverongaps: false, xgap: columns.length < 120 ? 1 : 0, ygap: 1 };
  const scale = data.map.rms
    ? { zmin: -6, zmax: -2, tickvals: [-5, -4, -3, -2], ticktext: ["0.01", "0.1", "1", "10 mm"] }
    : { zmin: -17, zmax: -5, tickvals: [-16, -13, -10, -7], ticktext: ["1e-16 m", "1e-13", "1e-10", "1e-7"] };
  const colorbar = { thickness: 12, tickvals: scale.tickvals, ticktext: scale.ticktext };
  const level = grid((i, k) => Math.min(Math.log10(Math.max(errors[at(i, k)], 1e-17)), 0));
  const within = { ...shared, z: level, zmin: scale.zmin, zmax: scale.zmax, colorscale: [[0, "#dcecf5"], [0.5, "#4f9bc8"], [1, "#12335c"]], colorbar };
  const beyond = { ...shared, z: grid((i, k) => (shares[at(i, k)] > 1 ? 1 : null)), colorscale: [[0, "#e8401c"], [1, "#e8401c"]], showscale: false };
  element.style.height = 160 + rows.length * (rows.length > 30 ? 14 : 20) + "px";
  const mostLabels = printing ? MOST_MAP_LABELS / 2 : MOST_MAP_LABELS;
  const xaxis = { ...mapAxis(columns.map((k) => data.muscles[k]), Math.ceil(columns.length / mostLabels) || 1), tickangle: -45 };
  const yaxis = { ...mapAxis(rows.map((i) => names[i]), 1), autorange: "reversed" };

  function csvRows() {
    const cells = grid((i, k) => [data.muscles[k], names[i], errors[at(i, k)], shares[at(i, k)]]).flat().filter(Boolean);
    return [["muscle", "coordinate", data.map.rms ? "RMS error (m)" : "largest error (m)", "share of the tolerance"], ...cells];
  }

  function showCell({ points: [{ x, y }] }) {
    byId("muscle-filter").value = data.muscles[columns[x]];
    byId("coordinate-filter").value = rows[y] === last ? "" : names[rows[y]];
    if (byId("quantity")) byId("quantity").value = Number(rows[y] === last);
    byId("filters").dispatchEvent(new Event("input"));
    byId("sweeps")?.parentElement.scrollIntoView();
  }

  const onDrawn = (chart) => chart.on("plotly_click", showCell);
  plot(element, [within, beyond], "muscle", "coordinate", { xaxis, yaxis }, { name: "error map", rows: csvRows, onDrawn });
}
