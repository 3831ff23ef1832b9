// Models over measurements. A model's curve has its muscle's colour and its own dashes. Studies are grey, a symbol each.
const STUDY_GREY = "#55616e", BAND_GREY = "rgba(120, 130, 142, 0.22)";
const STUDY_SYMBOLS = ["circle", "square", "diamond", "triangle-up", "triangle-down", "star", "pentagon", "hourglass", "bowtie", "cross"];
const FIGURES = ["points", "RMS (mm)", "bias (mm)", "sign"];
const PLOT_HEIGHT = 250, LEGEND_ROW = 20;
const numbers = (text) => Array.from(unpack(text));

// An outline for each stretch that has values, with a gap between them.
function area(x, low, high, fillcolor) {
  const outline = { x: [], y: [] };
  let stretch = [];
  for (let i = 0; i <= x.length; i++) {
    if (Number.isFinite(low[i])) {
      stretch.push(i);
    } else if (stretch.length) {
      const back = [...stretch].reverse();
      outline.x.push(...stretch.map((j) => x[j]), ...back.map((j) => x[j]), null);
      outline.y.push(...stretch.map((j) => low[j]), ...back.map((j) => high[j]), null);
      stretch = [];
    }
  }
  return { ...outline, mode: "lines", line: { width: 0 }, fill: "toself", fillcolor, hoverinfo: "skip" };
}

function bandTraces(band) {
  const shape = area(numbers(band.x), numbers(band.low), numbers(band.high), BAND_GREY);
  return shape.x.length ? [{ ...shape, name: "band of the studies", legendrank: 2000 }] : [];
}

function studyTrace(study, number) {
  const y = numbers(study.y), symbol = STUDY_SYMBOLS[number % STUDY_SYMBOLS.length];
  const above = numbers(study.high).map((high, i) => high - y[i]), below = numbers(study.low).map((low, i) => y[i] - low);
  const hasSpread = [...above, ...below].some((size) => size > 0);
  return {
    name: plain(study.name),
    x: numbers(study.x),
    y,
    mode: study.joined ? "lines+markers" : "markers",
    line: { color: STUDY_GREY, width: 1 },
    marker: { symbol, color: STUDY_GREY, size: y.length > 40 ? 3.5 : 7 },
    error_y: { visible: hasSpread, array: above, arrayminus: below, color: STUDY_GREY, thickness: 1, width: 3 },
  };
}

function beyondTraces(studies) {
  const marked = (key) => studies.flatMap((study) => numbers(study[key]).filter((_, i) => study.beyond[i]));
  const marker = { symbol: "circle-open", size: 14, color: "#c0262d" };
  const x = marked("x");
  return x.length ? [{ name: "beyond the range", x, y: marked("y"), mode: "markers", marker, hoverinfo: "skip", legendrank: 3000 }] : [];
}

function modelTraces(model, number, colour) {
  const x = numbers(model.x), low = numbers(model.low), high = numbers(model.high);
  const isBand = high.some((value, i) => value > low[i]);
  const line = { color: colour, width: isBand ? 1.8 : 2.8, dash: DASHES[number % DASHES.length] };
  const style = { name: plain(model.name), legendgroup: "model " + number, legendrank: number + 1, showlegend: false };
  const touchesBeyond = (i) => model.beyond[i - 1] || model.beyond[i] || model.beyond[i + 1];
  const traces = isBand ? [{ ...area(x, low, high, colour + "33"), ...style }] : [];
  for (const edge of isBand ? [low, high] : [low]) {
    const within = edge.map((value, i) => (model.beyond[i] ? null : value));
    const beyond = edge.map((value, i) => (touchesBeyond(i) ? value : null));
    traces.push({ ...style, x, y: within, mode: "lines", line, showlegend: edge === low });
    if (model.beyond.includes(true)) traces.push({ ...style, x, y: beyond, mode: "lines", line, opacity: 0.3 });
  }
  return traces;
}

function plottedRows({ studies, models }) {
  const rows = [["series", "angle (deg)", "moment arm (mm)", "low (mm)", "high (mm)", "beyond the range"]];
  for (const item of [...models, ...studies, { ...models[0].band, name: "band of the studies" }]) {
    const low = numbers(item.low), high = numbers(item.high);
    const y = item.y ? numbers(item.y) : low.map((value, i) => (value === high[i] ? value : null));
    const beyond = (i) => item.beyond && (item.beyond[i] ? "yes" : "no");
    numbers(item.x).forEach((angle, i) => Number.isNaN(low[i]) || rows.push([item.name, angle, y[i], low[i], high[i], beyond(i)]));
  }
  return rows;
}

function addTable(parent, header) {
  const table = add(parent, "table"), row = add(add(table, "thead"), "tr");
  header.forEach((title) => add(row, "th", "", title));
  return add(table, "tbody");
}

function addRow(table, cells, failed) {
  const row = add(table, "tr", failed ? "bad" : "");
  cells.forEach((text) => (add(row, "td", "", text).style.overflowWrap = text.length < 24 ? "normal" : ""));
  if (failed) add(add(row, "td"), "span", "badge", "failed");
  return row;
}

function drawPanel(parent, panel, measured) {
  const block = add(parent, "div", "measured-panel"), title = panel.muscle + ", " + panel.motion;
  block.style.breakInside = "avoid";
  add(block, "h3", "", title);
  const pair = add(block, "div", "pair"), chart = add(pair, "div", "plot"), beside = add(pair, "div", "quiet");
  const traces = [
    ...bandTraces(panel.models[0].band),
    ...panel.studies.map((study) => studyTrace(study, measured.studies.indexOf(study.name))),
    ...beyondTraces(panel.studies),
    ...panel.models.flatMap((model) => modelTraces(model, measured.models.indexOf(model.name), muscleColour(panel.muscle))),
  ];
  // On paper the legend may be one column, and must not squeeze the plot.
  chart.style.height = PLOT_HEIGHT + LEGEND_ROW * traces.filter((trace) => trace.showlegend !== false).length + "px";
  const legend = { orientation: "h", maxheight: 0.85, y: 1.02, yanchor: "bottom", traceorder: "normal", font: { size: 10 } };
  const yaxis = { rangemode: "tozero", title: { text: plain(panel.muscle) + "<br>moment arm (mm)", standoff: 6 } };
  plot(chart, traces, panel.motion + " (deg)", "moment arm (mm)", { showlegend: true, legend, yaxis }, { name: title, rows: () => plottedRows(panel) });
  for (const model of panel.models) {
    const inside = model.inside.endsWith("%") ? ` Inside the band: ${model.inside}.` : "";
    add(beside, "p", "", `${model.name}: ${model.lines}.${inside}`);
    const table = addTable(beside, ["study", ...FIGURES]);
    model.rows.forEach((row) => addRow(table, [row.study, ...row.cells], row.failed));
    if (model.rows.length > 1) addRow(table, [model.overall.study, ...model.overall.cells]).style.fontWeight = 600;
  }
  beside.querySelectorAll("th, td").forEach((cell) => (cell.style.paddingRight = "8px"));
  return block;
}

function drawMeasured(parent, measured) {
  const several = measured.models.length > 1;
  add(parent, "h2", "", "Agreement with all studies");
  add(parent, "p", "quiet", "Differences are the model less the measurements. The band runs from the lowest study to the highest, with their spreads. " +
    "Points beyond a coordinate's range are ringed, counted in brackets and left out of the figures, and the model's curve is pale there.");
  const overview = addTable(parent, ["muscle", "motion", ...(several ? ["model"] : []), ...FIGURES, "inside the band"]);
  add(parent, "h2", "", "Conditions");
  const conditions = addTable(parent, ["motion", "model", "set up as"]);
  measured.conditions.forEach((cells) => addRow(conditions, cells));
  add(parent, "h2", "", "Curves");
  const parts = measured.panels.map((panel) => {
    const block = drawPanel(parent, panel, measured);
    const rows = panel.models.map(({ name, overall, inside }) => {
      const subject = [panel.muscle, panel.motion, ...(several ? [name] : [])];
      return addRow(overview, [...subject, ...overall.cells, inside], overall.failed);
    });
    for (const row of rows) {
      row.style.cursor = "pointer";
      row.onclick = () => block.scrollIntoView({ block: "center" });
    }
    return { panel, elements: [block, ...rows] };
  });
  onFilter(() => {
    for (const { panel, elements } of parts) {
      const shown = muscleShown(panel.muscle) && coordinateShown(panel.motion);
      elements.forEach((element) => (element.hidden = !shown));
    }
  });
}
