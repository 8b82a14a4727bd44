// A click on a heading sorts its table, and a click on a row zooms the plot to that row.

function keyOf(cell) {
  const text = cell.dataset.key ?? cell.textContent.trim();
  const isDate = /^\d{4}-\d\d/.test(text);
  return isDate || Number.isNaN(parseFloat(text)) ? text : parseFloat(text);
}

function sortBy(heading) {
  const table = heading.closest("table");
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  table.querySelectorAll("th").forEach((each) => each.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const rows = [...table.tBodies[0].rows].map((row) => [keyOf(row.cells[heading.cellIndex]), row]);
  // Empty cells come last either way.
  rows.sort(([a], [b]) => (a === "") - (b === "") || sign * ((a > b) - (a < b)));
  table.tBodies[0].append(...rows.map(([, row]) => row));
}

function zoomTo(row) {
  const { plot, axis } = row.closest("table").dataset;
  const chart = document.getElementById(plot);
  let range = row.dataset.range.split(" ").map(Number);
  if (chart.layout[axis].type === "log") {
    range = [Math.max(range[0], range[1] / 100), range[1]].map(Math.log10);
  }
  Plotly.relayout(chart, { [`${axis}.range`]: range });
  chart.scrollIntoView({ block: "nearest" });
}

document.addEventListener("click", ({ target }) => {
  if (target.closest("th")) sortBy(target.closest("th"));
  else if (target.closest("tr[data-range]")) zoomTo(target.closest("tr"));
});

// One player sounds at a time.
document.addEventListener(
  "play",
  ({ target }) => document.querySelectorAll("audio").forEach((each) => each === target || each.pause()),
  true,
);
