// A plot, with the buttons that save it.
const figures = new WeakMap(), clickListeners = new WeakMap();

function download(name, type, text) {
  const link = document.createElement("a");
  link.download = name;
  link.href = URL.createObjectURL(new Blob([text], { type }));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

// As in the report's other CSV files, text that a spreadsheet would run as a formula starts with an apostrophe.
function csvCell(value) {
  if (value === null || value === undefined || Number.isNaN(value)) return "";
  if (typeof value === "number") return String(Number(value.toPrecision(7)));
  const text = /^[=+\-@\t\r]/.test(value) ? "'" + value : value;
  return /[",\r\n]/.test(text) ? '"' + text.replaceAll('"', '""') + '"' : text;
}

// A row a point. A trace's `meta.csv` names its rows, or is false to leave it out.
function figureRows({ traces, xLabel, yLabel }) {
  const kept = traces.filter((trace) => trace.meta?.csv !== false);
  const hasSpread = kept.some((trace) => trace.error_y?.array), hasGrid = kept.some((trace) => trace.z);
  const header = ["series", xLabel, yLabel];
  if (hasSpread) header.push("spread");
  if (hasGrid) header.push("value");
  const rows = [header];
  for (const { meta, name, x, y, z, error_y } of kept) {
    const series = meta?.csv ?? fromPlain(name ?? "");
    if (z) {
      z.forEach((line, j) => line.forEach((value, i) => rows.push([series, x?.[i] ?? i, y?.[j] ?? j, value])));
    } else {
      y.forEach((value, i) => rows.push([series, x?.[i] ?? i, value, error_y?.array?.[i]]));
    }
  }
  return rows.map((row) => header.map((_, i) => row[i]));
}

function fileName({ name, xLabel, yLabel }, suffix) {
  const words = (name ?? yLabel + " over " + xLabel).match(/[\p{L}\p{N}_]+/gu) ?? ["plot"];
  return words.join("-").slice(0, 120) + suffix;
}

function saveCsv(figure) {
  const rows = figure.rows?.() ?? figureRows(figure);
  download(fileName(figure, ".csv"), "text/csv", rows.map((row) => row.map(csvCell).join(",") + "\n").join(""));
}

async function saveSvg(figure, chart) {
  const size = { width: chart.clientWidth, height: chart.clientHeight };
  const drawn = { data: figure.traces, layout: { ...(chart.layout ?? fullLayout(figure)), shapes: figure.layout.shapes, ...size } };
  const svg = await Plotly.toImage(drawn, { format: "svg", imageDataOnly: true, ...size });
  download(fileName(figure, ".svg"), "image/svg+xml", svg);
}

const upright = (x, line) => ({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line });

function shapesOf({ layout, cursor }) {
  const own = layout.shapes ?? [];
  return cursor === undefined ? own : [...own, { ...upright(cursor, { color: "#1d2733", width: 1 }), name: "cursor" }];
}

function moveCursor(element, x) {
  const figure = figures.get(element), chart = element.querySelector(".chart");
  figure.cursor = x;
  if (chart.layout) Plotly.relayout(chart, { shapes: shapesOf(figure) });
}

// `listener(x)` is told where a curve was clicked.
const onPlotClick = (element, listener) => clickListeners.set(element, listener);

// A label that is too long for an upright axis is broken at the space nearest its middle.
function inTwoLines(label) {
  const offCentre = (at) => Math.abs(at - label.length / 2);
  const [at] = [...label.matchAll(/ /g)].map((space) => space.index).sort((a, b) => offCentre(a) - offCentre(b));
  if (label.length <= (printing ? 28 : 44) || at === undefined) return plain(label);
  return plain(label.slice(0, at)) + "<br>" + plain(label.slice(at + 1));
}

function fullLayout(figure) {
  const { xLabel, yLabel, layout } = figure;
  const axis = (text) => ({ title: { text, standoff: 6 }, automargin: true, exponentformat: "e", zerolinecolor: "#bbb" });
  return {
    margin: { l: 60, r: 10, t: 10, b: 40 },
    font: { size: printing ? 10 : 12 },
    hovermode: "closest",
    ...layout,
    shapes: shapesOf(figure),
    xaxis: { ...axis(plain(xLabel)), ...layout.xaxis },
    yaxis: { ...axis(inTwoLines(yLabel)), ...layout.yaxis },
  };
}

// Shows Plotly's `traces` in `element`, which has the class "plot", in place of any earlier ones. The labels are plain text.
// Options: `name` for the saved files, `rows()` for the CSV file's rows, and `onDrawn(chart)` to attach events.
function plot(element, traces, xLabel, yLabel, layout = {}, options = {}) {
  if (!figures.has(element)) {
    const chart = add(element, "div", "chart"), buttons = add(element, "div", "save");
    add(buttons, "button", "save-svg", "Save SVG").onclick = () => saveSvg(figures.get(element), chart);
    add(buttons, "button", "save-csv", "Save CSV").onclick = () => saveCsv(figures.get(element));
  }
  const figure = { traces, xLabel, yLabel, layout, ...options };
  figures.set(element, figure);
  drawWhenSeen(element, () => {
    const chart = element.querySelector(".chart"), size = { width: chart.clientWidth, height: chart.clientHeight };
    Plotly.react(chart, traces, { ...fullLayout(figure), ...size }, { displayModeBar: false });
    chart.removeAllListeners("plotly_click");
    chart.on("plotly_click", ({ points }) => clickListeners.get(element)?.(points[0].x));
    figure.onDrawn?.(chart);
  });
}
