// Analysed trials: a table of all, and the remarks and plots of the one that is chosen.
const MOST_MUSCLES = 12, MOST_REMARKS = 6;
const STYLES = new Map([
  ["as InverseDynamicsTool", { colour: COLOURS[2], dash: "dash" }],
  ["reserve", { colour: COLOURS[3], dash: "dot" }],
  ["right", { colour: COLOURS[0], dash: "solid" }],
  ["left", { colour: COLOURS[1], dash: "dash" }],
  ["resultant", { colour: COLOURS[6], dash: "solid", width: 2.2 }],
]);
const numbers = (text) => Array.from(unpack(text));

function addRow(table, cells, tag = "td") {
  const row = add(table, "tr");
  cells.forEach((text) => (add(row, tag, "", String(text)).style.overflowWrap = String(text).length < 40 ? "normal" : ""));
  return row;
}

function limitLines(limit) {
  const line = { color: "#c0262d", width: 1, dash: "dot" };
  return limit ? [limit, -limit].map((y) => ({ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line })) : [];
}

const band = ([x0, x1], fillcolor, opacity) => ({ type: "rect", layer: "below", yref: "paper", y0: 0, y1: 1, x0, x1, fillcolor, opacity, line: { width: 0 } });

// A plot of one side has that foot's stances, and any other has all.
function stanceBands(stances, side) {
  const feet = Object.keys(stances).filter((foot) => !(side in stances) || foot === side);
  return feet.flatMap((foot) => stances[foot].map((span) => band(span, COLOURS[foot === "left" ? 1 : 0], 0.1)));
}

function drawPlot(parent, item, trial) {
  const curves = item.muscles ? item.curves.filter(({ name }) => muscleShown(name)).slice(0, MOST_MUSCLES) : item.curves;
  const block = add(parent, "div", "trial-plot");
  add(block, "h3", "", item.title);
  const traces = curves.map(({ name, x, y }, i) => {
    const style = item.muscles ? muscleStyle(name) : (STYLES.get(name) ?? seriesStyle(i));
    const times = numbers(trial.axes[x]), line = { color: style.colour, dash: style.dash, width: style.width ?? 1.6 };
    return { name: plain(name), x: times, y: numbers(y), mode: times.length > 1 ? "lines" : "markers", line };
  });
  const above = { orientation: "h", y: 1.02, yanchor: "bottom" };
  const showlegend = traces.length > 1 || item.muscles || STYLES.has(curves[0].name);
  const toeOffs = Object.entries(trial.toe_off).map(([side, x]) => upright(x, { color: STYLES.get(side).colour, width: 1, dash: "dot" }));
  const shapes = item.cycle ? toeOffs : [...stanceBands(trial.stances, item.side), ...limitLines(item.limit)];
  const layout = { showlegend, legend: { ...(item.muscles ? {} : above), font: { size: 10 } }, shapes };
  const element = add(block, "div", item.short ? "plot short" : item.muscles ? "plot muscles" : "plot");
  plot(element, traces, item.cycle ? "gait cycle (%)" : "time (s)", item.unit, layout, { name: item.title });
}

function addList(parent, title, items, className = "") {
  if (!items.length) return;
  const block = add(parent, "div", className);
  add(block, className ? "b" : "h2", "", title);
  const list = add(block, "ul");
  items.forEach((text) => add(list, "li", "", text));
}

function drawSections(parent, trial, sections) {
  for (const [title, caption, plots] of sections) {
    const shown = plots.filter((item) => !item.coordinates || item.coordinates.some(coordinateShown));
    if (!shown.length) continue;
    add(parent, "h2", "", title);
    const more = shown[0].muscles ? `The ${MOST_MUSCLES} with the highest peaks. The filter brings up any other. ` : "";
    if (more || caption) add(parent, "p", "quiet", more + caption);
    const grid = add(parent, "div", shown[0].short ? "pair many" : "pair");
    shown.forEach((item) => drawPlot(grid, item, trial));
  }
}

function drawRemarks(parent, remarks) {
  if (!remarks.length) return;
  const block = add(parent, "details");
  block.open = remarks.length <= MOST_REMARKS || remarks[0][3] === "bad";
  add(add(block, "summary"), "b", "", `To look at (${remarks.length})`);
  const table = add(block, "table", "remarks quiet");
  for (const [kind, name, text, tone] of remarks) {
    const row = addRow(table, ["", name, text]);
    row.className = tone;
    add(row.firstChild, "span", "badge", kind);
  }
}

function drawTrial(parent, trial, several) {
  clear(parent);
  if (several) {
    add(parent, "h2", "", "Trial " + trial.name);
    add(parent, "p", "card " + trial.tone, trial.headline);
  }
  trial.doubts.forEach((text) => add(parent, "p", "card bad", text));
  addList(parent, "Warnings", trial.warnings, "card warn");
  trial.peaks.forEach((text) => add(parent, "p", "peaks", text));
  addList(parent, "What to do about the residuals", trial.advice, "advice card " + trial.tone);
  drawRemarks(parent, trial.remarks);
  drawSections(parent, trial, trial.sections);
  addList(parent, "Notes", trial.notes);
}

function drawTrials(parent, { table, analyses }) {
  let chosen = analyses[0];
  const overview = add(parent, "div"), detail = add(parent, "div");
  const show = () => chosen && drawTrial(detail, chosen, Boolean(table));
  if (table) {
    add(overview, "h2", "", "Trials");
    add(overview, "p", "quiet screen-only", "Click a trial to see its plots.");
    const rows = add(overview, "table", "trial-list quiet");
    addRow(rows, table[0], "th");
    for (const cells of table.slice(1)) {
      const row = addRow(rows, cells), trial = analyses.find(({ name }) => name === cells[0]);
      row.className = trial?.tone ?? "warn";
      row.children[1].replaceChildren();
      add(row.children[1], "span", "badge", cells[1]);
      if (!trial) continue;
      row.style.cursor = "pointer";
      row.onclick = () => {
        chosen = trial;
        show();
        detail.scrollIntoView();
      };
    }
    detail.style.scrollMarginTop = "50px";
  }
  onFilter(show);
  show();
}
