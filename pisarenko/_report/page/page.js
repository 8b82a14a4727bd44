// A heading sorts its table. A row frames and marks its tone, track or event in the chart.

const charts = [...document.querySelectorAll(".js-plotly-plot")];
// The frame of each chart as the page opens.
const homes = new Map(
  charts.map((chart) => [chart, { x: [...chart.layout.xaxis.range], y: [...chart.layout.yaxis.range] }]),
);

function keyOf(cell) {
  const text = cell.dataset.key ?? cell.textContent.trim();
  return Number.isNaN(parseFloat(text)) ? text : parseFloat(text);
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

// Both axes are set, since either may have been zoomed by hand.
function frame(chart, view) {
  const ranges = {};
  for (const side of ["x", "y"]) {
    let range = view[side];
    if (range && chart.layout[`${side}axis`].type === "log") {
      range = [Math.max(range[0], range[1] / 100), range[1]].map(Math.log10);
    }
    ranges[`${side}axis.range`] = range ?? [...homes.get(chart)[side]];
  }
  Plotly.relayout(chart, ranges);
}

let stopTimer;

function play([start, end]) {
  const audio = document.querySelector("audio");
  if (!audio || start >= audio.duration) return;
  clearTimeout(stopTimer);
  audio.currentTime = start;
  audio.play().then(
    () => (stopTimer = setTimeout(() => audio.pause(), 1000 * (end - start))),
    () => {}, // another click has come first
  );
}

function choose(row, { isFramed }) {
  const table = row.closest("table");
  const chart = document.getElementById(table.dataset.plot);
  const view = JSON.parse(row.dataset.view);
  table.querySelector("[aria-current]")?.removeAttribute("aria-current");
  row.setAttribute("aria-current", "true");
  Plotly.restyle(chart, { x: [view.mark[0]], y: [view.mark[1]] }, chart.data.length - 1);
  if (isFramed) frame(chart, view);
  for (const list of document.querySelectorAll(`[data-tones-of="${chart.id}"]`)) {
    list.hidden = Number(list.dataset.event) !== view.event;
  }
  noteScrolling();
  if (view.play) play(view.play);
  chart.scrollIntoView({ block: "nearest" });
}

// A click in a chart of events chooses the event of that line, or else the last to start before it.
for (const table of document.querySelectorAll("table[data-plot^=events]")) {
  const chart = document.getElementById(table.dataset.plot);
  const rows = [...table.tBodies[0].rows];
  chart.on("plotly_click", ({ points: [point] }) => {
    const time = point.xaxis.d2l(point.x);
    const begun = rows.findLast((row) => JSON.parse(row.dataset.view).mark[0][0] <= time);
    choose(rows[point.customdata] ?? begun ?? rows[0], { isFramed: false });
  });
}

document.addEventListener("click", ({ target }) => {
  if (target.closest("th")) sortBy(target.closest("th"));
  else if (target.closest("tr[data-view]")) choose(target.closest("tr"), { isFramed: true });
});

document.addEventListener("keydown", (event) => {
  const row = event.target;
  if (!row.matches("tr[data-view]")) return;
  const next = { ArrowDown: row.nextElementSibling, ArrowUp: row.previousElementSibling }[event.key];
  if (next) {
    row.tabIndex = -1; // so that one Tab leaves the table
    next.tabIndex = 0;
    next.focus();
  } else if (event.key === "Enter" || event.key === " ") choose(row, { isFramed: true });
  else return;
  event.preventDefault();
});

// Where a finger is the pointer, a swipe scrolls the page, and the toolbar turns the zoom on.
if (matchMedia("(pointer: coarse), (max-width: 600px)").matches) {
  charts.forEach((chart) => Plotly.relayout(chart, { dragmode: false }));
}

function noteScrolling() {
  for (const box of document.querySelectorAll(".rows")) {
    const isCut = box.scrollHeight > box.clientHeight + 1 || box.scrollWidth > box.clientWidth + 1;
    box.nextElementSibling.hidden = !isCut;
  }
}
noteScrolling();
addEventListener("resize", noteScrolling);

// One player sounds at a time.
document.addEventListener(
  "play",
  ({ target }) => document.querySelectorAll("audio").forEach((each) => each === target || each.pause()),
  true,
);
