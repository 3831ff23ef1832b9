// Puts the parts of the page to work.
function showPlots() {
  showMap();
  showSweeps();
  showTrajectories();
}

function showAll() {
  showPlots();
  showCards();
}

// A filtered page is printed as it is filtered, and says so.
beforePrinting(() => {
  showPlots();
  const chosen = [muscleQuery() && `the muscles "${muscleQuery()}"`, coordinateQuery() && `the coordinate ${coordinateQuery()}`].filter(Boolean);
  if (byId("filtered")) byId("filtered").textContent = chosen.length ? `Filtered to ${chosen.join(" and ")}.` : "";
  return showPlots;
});

onFilter(showAll);
byId("filters")?.addEventListener("submit", (event) => event.preventDefault());
byId("quantity")?.addEventListener("input", showSweeps);
showAll();
if (data.measured) drawMeasured(byId("measured"), data.measured);
if (data.trials) drawTrials(byId("trials"), data.trials);
