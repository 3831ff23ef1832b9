// On screen a thing is drawn when it is scrolled to. For paper, everything is unfolded and drawn at once.
// The browser lays out the pages as soon as `beforeprint` returns, so nothing here may wait for a timer or a frame.
let printing = false;
const drawings = new Map(), waiting = new Set(), drawnWidths = new WeakMap();
const printPreparations = [];

function drawNow(element) {
  waiting.delete(element);
  sightWatcher.unobserve(element);
  drawnWidths.set(element, element.clientWidth);
  drawings.get(element)?.();
}

const sightWatcher = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    if (isIntersecting && waiting.has(target) && !printing) drawNow(target);
  }
}, { rootMargin: "200px" });

const widthWatcher = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const resized = target.clientWidth && target.clientWidth !== drawnWidths.get(target);
    if (resized && drawings.has(target) && !printing) drawWhenSeen(target, drawings.get(target));
  }
});

// `draw` is called again when the width changes, and for printing.
function drawWhenSeen(element, draw) {
  drawings.set(element, draw);
  waiting.add(element);
  sightWatcher.unobserve(element);
  sightWatcher.observe(element);
  widthWatcher.observe(element);
}

// Empties `parent`, and lets go of what was drawn in it.
function clear(parent) {
  for (const element of [...drawings.keys()].filter((item) => item !== parent && parent.contains(item))) {
    drawings.delete(element);
    waiting.delete(element);
    sightWatcher.unobserve(element);
    widthWatcher.unobserve(element);
  }
  parent.querySelectorAll(".chart.js-plotly-plot").forEach((chart) => Plotly.purge(chart));
  parent.replaceChildren();
}

// `prepare` adds what the screen holds back. It may return a function that takes it away again.
const beforePrinting = (prepare) => printPreparations.push(prepare);
let afterPrinting = [];

function unfold() {
  const folded = [...document.querySelectorAll("details:not([open], .screen-only)")];
  folded.forEach((details) => (details.open = true));
  return () => folded.forEach((details) => (details.open = false));
}

addEventListener("beforeprint", () => {
  if (printing) return;
  printing = true;
  document.body.classList.add("printing");
  afterPrinting = [...printPreparations, unfold].map((prepare) => prepare());
  for (const element of drawings.keys()) {
    if (element.clientWidth) drawNow(element);
  }
});

addEventListener("afterprint", () => {
  printing = false;
  document.body.classList.remove("printing");
  afterPrinting.splice(0).forEach((undo) => undo?.());
  drawings.forEach((draw, element) => drawWhenSeen(element, draw));
});
