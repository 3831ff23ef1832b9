// Analysed trials: a table of all, and the remarks and plots of the one that is chosen.
const MOST_MUSCLES = 12;
const STYLES = new Map([
  ["as InverseDynamicsTool", { colour: COLOURS[2], dash: "dash" }],
  ["reserve", { colour: COLOURS[1], dash: "dot" }],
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

function drawPlot(parent, item, times) {
  const curves = item.muscles ? item.curves.filter(({ name }) => muscleShown(name)).slice(0, MOST_MUSCLES) : item.curves;
  const block = add(parent, "div", "trial-plot");
  block.style.cssText = "min-width: 0; break-inside: avoid";
  add(block, "h3", "", item.title);
  const traces = curves.map(({ name, y }, i) => {
    const style = item.muscles ? muscleStyle(name) : (STYLES.get(name) ?? seriesStyle(i));
    return { name: plain(name), x: times, y: numbers(y), mode: times.length > 1 ? "lines" : "markers", line: { color: style.colour, dash: style.dash, width: 1.8 } };
  });
  const above = { orientation: "h", y: 1.02, yanchor: "bottom" };
  const showlegend = traces.length > 1 || item.muscles || STYLES.has(curves[0].name);
  const layout = { showlegend, legend: { ...(item.muscles ? {} : above), font: { size: 10 } }, shapes: limitLines(item.limit) };
  const element = add(block, "div", "plot");
  if (item.coordinate) element.style.height = "240px";
  plot(element, traces, "time (s)", item.unit, layout, { name: item.title });
}

const CAPTIONS = {
  Residuals: "What the motion needs beyond the measured loads. Beyond the dotted lines, a residual is large.",
  Muscles: `The ${MOST_MUSCLES} with the highest peaks. The filter brings up any other.`,
};

function drawTrial(parent, trial, several) {
  clear(parent);
  if (several) add(parent, "h2", "", "Trial " + trial.name);
  trial.doubts.forEach((text) => add(parent, "p", "card bad", text));
  if (trial.remarks.length) {
    add(parent, "h2", "", "To look at");
    const table = add(parent, "table", "remarks");
    for (const [kind, name, text] of trial.remarks) {
      const row = addRow(table, ["", name, text]);
      row.className = "warn";
      add(row.firstChild, "span", "badge", kind);
    }
  }
  const times = numbers(trial.times);
  for (const [title, plots] of trial.sections) {
    const shown = plots.filter((item) => !item.coordinate || coordinateShown(item.coordinate));
    if (!shown.length) continue;
    add(parent, "h2", "", title);
    if (CAPTIONS[title]) add(parent, "p", "quiet", CAPTIONS[title]);
    const grid = add(parent, "div", "pair");
    shown.forEach((item) => drawPlot(grid, item, times));
  }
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
      row.className = !trial ? "warn" : trial.doubts.length ? "bad" : "good";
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
