// What every part of the page uses. Names from the model are only ever set as text.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);

// An array that `packed` wrote.
function unpack(text, Numbers = Float32Array) {
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let i = 0; i < letters.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Numbers(bytes.buffer);
}

function add(parent, tag, className, text) {
  const element = parent.appendChild(document.createElement(tag));
  if (className) element.className = className;
  if (text) element.textContent = text;
  return element;
}

// Plotly reads tags in labels, so every name that goes to it passes through `plain`.
const plain = (name) => name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const fromPlain = (label) => String(label).replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");

// Filters

const muscleQuery = () => (byId("muscle-filter")?.value ?? "").trim();
const coordinateQuery = () => byId("coordinate-filter")?.value ?? "";
const coordinateShown = (name) => ["", name].includes(coordinateQuery());

function muscleShown(name) {
  const query = muscleQuery();
  return data.muscles.includes(query) ? name === query : name.toLowerCase().includes(query.toLowerCase());
}

function onFilter(show) {
  byId("filters")?.addEventListener("input", () => show());
  byId("filters")?.addEventListener("reset", () => setTimeout(() => show()));
}

// Styles. The colours are Okabe and Ito's, for colour blindness, with an indigo for their yellow, which is faint on white.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#332288"];
const DASHES = ["solid", "dash", "dot", "dashdot", "longdash", "longdashdot"];
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "x", "triangle-down", "cross"];

// No two of the first 336 are alike.
function seriesStyle(i) {
  const dash = DASHES[Math.floor(i / COLOURS.length) % DASHES.length];
  return { colour: COLOURS[i % COLOURS.length], dash, symbol: SYMBOLS[i % SYMBOLS.length] };
}

const muscleNumbers = new Map(data.muscles.map((name, k) => [name, k]));

// The same in every plot. A name that is not the model's takes the next free style.
function muscleStyle(name) {
  if (!muscleNumbers.has(name)) muscleNumbers.set(name, muscleNumbers.size);
  return seriesStyle(muscleNumbers.get(name));
}

const muscleColour = (name) => muscleStyle(name).colour;
