// The cards: a finding or a change, with its plot and its 3D view. A card is filled when it is first opened.
const CARDS_A_PAGE = 50;

// Curves of the card's muscle share its colour, and differ in their dashes.
function curveStyle(card, name, i) {
  if (data.muscles.includes(name)) return { colour: muscleColour(name), dash: DASHES[i % DASHES.length] };
  return { colour: card.muscle ? muscleColour(card.muscle) : seriesStyle(i).colour, dash: DASHES[i % DASHES.length] };
}

function drawCurve(element, card) {
  const { x, series, xLabel, yLabel, mark } = card.curve;
  const traces = series.map(([name, y], i) => {
    const { colour, dash } = curveStyle(card, name, i);
    return { name: plain(name), x: unpack(x), y: unpack(y), mode: "lines", line: { color: colour, dash } };
  });
  const layout = { shapes: [upright(mark, { color: "#55616e", width: 1, dash: "dot" })], showlegend: true, legend: { orientation: "h", y: 1, yanchor: "bottom" } };
  plot(element, traces, xLabel, yLabel, layout, { name: `${card.muscle} ${yLabel} over ${xLabel}` });
}

function fillCard(element, card) {
  if (element.childElementCount > 1) return;
  add(element, "p", "", card.detail);
  if (card.pose) add(element, "p", "quiet", "Pose: " + card.pose);
  const pair = add(element, "div", "pair");
  const plots = card.curve ? [add(pair, "div", "plot")] : [];
  plots.forEach((chart) => drawCurve(chart, card));
  if (card.scene) {
    const drawn = (card.curve?.series ?? []).map(([name]) => name);
    addView(pair, card.scene, [card.muscle, ...drawn], card.curve?.xLabel, plots);
  }
  if (card.region) drawRegion(add(element, "div", "region"), card.region);
}

function addCard(list, card) {
  const element = add(list, "details", "card " + card.tone), summary = add(element, "summary");
  add(summary, "span", "badge", card.badge);
  summary.append(" " + card.title);
  element.addEventListener("toggle", () => fillCard(element, card), { once: true });
  return element;
}

function matchingCards() {
  const coordinate = coordinateQuery();
  const about = (card) => coordinateShown(card.coordinate) || card.title.split(/[ ,;:]+/).includes(coordinate);
  return data.cards.filter((card) => (!muscleQuery() || muscleShown(card.muscle)) && about(card));
}

function addOtherCards() {
  const list = byId("cards");
  list.querySelector(":scope > button")?.remove();
  matchingCards().slice(list.querySelectorAll(".card").length).forEach((card) => addCard(list, card));
}

function showCards() {
  const list = byId("cards"), matching = matchingCards();
  if (!list) return;
  clear(list);
  matching.slice(0, CARDS_A_PAGE).forEach((card, i) => (addCard(list, card).open = i === 0));
  if (!matching.length) add(list, "p", "quiet", "Nothing matches the filter.");
  if (matching.length > CARDS_A_PAGE) add(list, "button", "", "Show all " + matching.length).onclick = addOtherCards;
}

beforePrinting(() => {
  if (!byId("cards")) return;
  addOtherCards();
  const cards = matchingCards();
  byId("cards").querySelectorAll(".card").forEach((element, i) => fillCard(element, cards[i]));
});
