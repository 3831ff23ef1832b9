// Everything is drawn only when it is scrolled to or opened. Names from the model are only ever set as text.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const COLOURS = ["#1f6fb2", "#d9661f", "#2a9158", "#c0262d", "#7b52ab", "#8a5a44", "#c9479b", "#5b6672", "#8f9110", "#1198a8",
  "#12335c", "#f0a431", "#7cc47f", "#f08a8f", "#b9a3dd", "#000000"];
const MOST_CURVES = 16, CARDS_A_PAGE = 50;

function unpack(text) {
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let i = 0; i < letters.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Float32Array(bytes.buffer);
}

function add(parent, tag, className, text) {
  const element = parent.appendChild(document.createElement(tag));
  if (className) element.className = className;
  if (text) element.textContent = text;
  return element;
}

// Plotly reads tags in labels.
const plain = (name) => name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const muscleQuery = () => (byId("muscle-filter")?.value ?? "").trim();
const coordinateQuery = () => byId("coordinate-filter")?.value ?? "";

function muscleShown(name) {
  const query = muscleQuery();
  return data.muscles.includes(query) ? name === query : name.toLowerCase().includes(query.toLowerCase());
}

function plot(element, traces, xLabel, yLabel, layout = {}) {
  const axis = (text) => ({ title: { text: plain(text), standoff: 6 }, automargin: true, exponentformat: "e", zerolinecolor: "#bbb" });
  const base = { margin: { l: 60, r: 10, t: 10, b: 40 }, xaxis: axis(xLabel), yaxis: axis(yLabel), font: { size: 12 }, hovermode: "closest" };
  return Plotly.react(element, traces, { ...base, ...layout }, { displayModeBar: false, responsive: true });
}

const whenSeen = new Map();
const watcher = new IntersectionObserver((entries) => {
  for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
    watcher.unobserve(target);
    whenSeen.get(target)();
  }
}, { rootMargin: "200px" });

function drawWhenSeen(element, draw) {
  whenSeen.set(element, draw);
  watcher.unobserve(element);
  watcher.observe(element);
}

// Both sides' curves, and their difference beside them. Each series has a name, theirs and error, and maybe virtual.
function drawComparison(block, x, series, labels, errorScale) {
  const both = [], differences = [], every = Math.max(1, Math.round(x.length / 30)), sparse = (_, i) => i % every === 0;
  series.forEach(({ name, theirs, error, virtual }, i) => {
    const style = { name: plain(name), legendgroup: "g" + i, line: { color: COLOURS[i % COLOURS.length], width: 1.5 }, mode: "lines", x };
    const ours = theirs.map((value, j) => value + errorScale * error[j]);
    both.push({ ...style, y: theirs });
    both.push({ ...style, x: x.filter(sparse), y: ours.filter(sparse), mode: "markers", marker: { size: 4, color: style.line.color }, showlegend: false });
    if (virtual) both.push({ ...style, y: virtual, line: { ...style.line, dash: "dash", width: 1 }, showlegend: false });
    differences.push({ ...style, y: error });
  });
  plot(block.querySelector(".both"), both, labels[0], labels[1], { showlegend: true, legend: { tracegroupgap: 0, font: { size: 10 } } });
  plot(block.querySelector(".difference"), differences, labels[0], labels[2], { showlegend: false });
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

function showSweeps() {
  for (const { coordinate, x, curves, block } of sweeps) {
    const name = data.coordinates[coordinate], matching = curves.filter((curve) => muscleShown(data.muscles[curve.muscle]));
    block.hidden = !matching.length || (coordinateQuery() !== "" && name !== coordinateQuery());
    const cut = matching.length > MOST_CURVES ? ": the " + MOST_CURVES + " with the largest error of " + matching.length + " muscles; filter for others" : "";
    block.querySelector("h3").textContent = name + cut;
    drawWhenSeen(block, () => {
      const values = unpack(x), which = Number(byId("quantity").value);
      const half = (text) => text && unpack(text).subarray(which * values.length, (which + 1) * values.length);
      const series = matching.slice(0, MOST_CURVES).map((c) => ({ name: data.muscles[c.muscle], theirs: half(c.theirs), error: half(c.error), virtual: half(c.virtual) }));
      const labels = [name + " (" + data.units[coordinate] + ")", which ? "length (mm)" : "moment arm (mm)", data.difference + " (m)"];
      drawComparison(block, values, series, labels, 1000);
    });
  }
}

const trajectories = (data.trajectories ?? []).map((item) => ({ ...item, block: comparisonBlock(byId("trajectories"), "trajectory") }));

function showTrajectories() {
  for (const { title, x, theirs, error, block } of trajectories) {
    block.querySelector("h3").textContent = title;
    drawWhenSeen(block, () => {
      const times = unpack(x), row = (text, i) => unpack(text).subarray(i * times.length, (i + 1) * times.length);
      const series = data.coordinates.map((name, i) => ({ name, theirs: row(theirs, i), error: row(error, i) }));
      const largest = (item) => Math.max(...item.error.map(Math.abs));
      const shown = series.filter(({ name }) => [name, ""].includes(coordinateQuery())).sort((a, b) => largest(b) - largest(a));
      drawComparison(block, times, shown.slice(0, MOST_CURVES), ["time (s)", "value (deg or m)", data.difference + " (deg or m)"], 1);
    });
  }
}

async function showMap() {
  if (!data.map) return;
  const errors = unpack(data.map.errors), shares = unpack(data.map.shares), names = [...data.coordinates, "length"], element = byId("map");
  const at = (i, k) => i * data.muscles.length + k, last = names.length - 1;
  const columns = data.muscles.map((_, k) => k).filter((k) => muscleShown(data.muscles[k]));
  const rows = names.map((_, i) => i).filter((i) => i === last || [names[i], ""].includes(coordinateQuery()));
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
  const beyond = { ...shared, z: grid((i, k) => (shares[at(i, k)] > 1 ? 1 : null)), colorscale: [[0, "#c0262d"], [1, "#c0262d"]], showscale: false };
  const axis = (labels, every) => {
    const tickvals = labels.map((_, i) => i).filter((i) => i % every === 0);
    return { tickvals, ticktext: tickvals.map((i) => plain(labels[i])), showgrid: false, zeroline: false, automargin: true, fixedrange: true, ticks: "" };
  };
  element.style.height = 110 + rows.length * (rows.length > 30 ? 14 : 20) + "px";
  const xaxis = { ...axis(columns.map((k) => data.muscles[k]), Math.ceil(columns.length / 80) || 1), tickangle: -45 };
  await plot(element, [within, beyond], "", "", { xaxis, yaxis: { ...axis(rows.map((i) => names[i]), 1), autorange: "reversed" }, height: parseInt(element.style.height) });
  element.removeAllListeners("plotly_click");
  element.on("plotly_click", ({ points: [{ x, y }] }) => {
    byId("muscle-filter").value = data.muscles[columns[x]];
    byId("coordinate-filter").value = rows[y] === last ? "" : names[rows[y]];
    if (byId("quantity")) byId("quantity").value = Number(rows[y] === last);
    showAll();
    byId("sweeps")?.parentElement.scrollIntoView();
  });
}

function fillCard(element, card) {
  add(element, "p", "", card.detail);
  if (card.pose) add(element, "p", "quiet", "Pose: " + card.pose);
  const pair = add(element, "div", "pair"), chart = card.curve && add(pair, "div", "plot"), canvas = card.scene && add(pair, "canvas");
  if (chart) {
    const { x, series, xLabel, yLabel, mark } = card.curve;
    const traces = series.map(([name, y], i) => ({ name: plain(name), x: unpack(x), y: unpack(y), mode: "lines", line: { color: COLOURS[i], dash: i ? "dash" : "solid" } }));
    const shapes = [{ type: "line", x0: mark, x1: mark, yref: "paper", y0: 0, y1: 1, line: { color: "#c0262d", width: 1, dash: "dot" } }];
    plot(chart, traces, xLabel, yLabel, { shapes, legend: { orientation: "h", y: 1.12 } });
  }
  if (canvas) {
    const layer = (key, colour, thickness, more) => ({ points: unpack(card.scene[key]), colour, thickness, ...more });
    const muscle = layer("muscle", "#c0262d", 2.5, { dots: true, focus: true });
    showScene(canvas, [layer("paths", "#e9c4c4", 1), layer("bones", "#7d8894", 4), layer("surfaces", "#1f6fb2", 1), muscle]);
  }
}

function showCards(limit = CARDS_A_PAGE) {
  const list = byId("cards"), coordinate = coordinateQuery();
  if (!list) return;
  list.querySelectorAll(".js-plotly-plot").forEach((chart) => Plotly.purge(chart));
  list.replaceChildren();
  const about = (card) => !coordinate || card.coordinate === coordinate || card.title.split(/[ ,;:]+/).includes(coordinate);
  const matching = data.cards.filter((card) => (!muscleQuery() || muscleShown(card.muscle)) && about(card));
  matching.slice(0, limit).forEach((card, i) => {
    const element = add(list, "details", "card " + card.tone), summary = add(element, "summary");
    add(summary, "span", "badge", card.badge);
    summary.append(" " + card.title);
    element.addEventListener("toggle", () => fillCard(element, card), { once: true });
    element.open = i === 0;
  });
  if (!matching.length) add(list, "p", "quiet", "Nothing matches the filter.");
  if (matching.length > limit) add(list, "button", "", "Show all " + matching.length).onclick = () => showCards(Infinity);
}

function showAll() {
  showMap();
  showSweeps();
  showTrajectories();
  showCards();
}

byId("filters")?.addEventListener("input", showAll);
byId("filters")?.addEventListener("reset", () => setTimeout(showAll));
byId("filters")?.addEventListener("submit", (event) => event.preventDefault());
byId("quantity")?.addEventListener("input", showSweeps);
showAll();
