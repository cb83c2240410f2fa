"use strict";
const { figures, header, columns } = JSON.parse(document.getElementById("data").textContent);
const [RANK, STANDING, PAGE] = [1, 2, 100];
const table = document.getElementById("designs");
const boxes = [...document.querySelectorAll(".controls input")];
const view = { column: RANK, direction: 1, page: 0 };

function shown(value) {
  if (typeof value !== "number" || (Number.isInteger(value) && Math.abs(value) < 1e9)) {
    return value === null ? "" : String(value);
  }
  const size = Math.abs(value);
  const rounded = Number(value.toPrecision(6));
  return size >= 1e6 || size < 1e-4 ? rounded.toExponential() : String(rounded);
}

// An empty cell goes last, whichever the direction.
function compare(i, j) {
  const [a, b] = [columns[view.column][i], columns[view.column][j]];
  const [noA, noB] = [a === null || a === "", b === null || b === ""];
  return noA || noB ? noA - noB : view.direction * ((a > b) - (a < b));
}

function drawTable(change) {
  Object.assign(view, change);
  const kinds = new Set(boxes.filter((box) => box.checked).map((box) => box.value));
  const rows = [...columns[0].keys()].filter((i) => kinds.has(columns[STANDING][i])).sort(compare);
  const start = view.page * PAGE;
  const end = Math.min(start + PAGE, rows.length);
  const body = document.createElement("tbody");
  for (const i of rows.slice(start, end)) {
    const row = body.insertRow();
    for (const column of columns) {
      Object.assign(row.insertCell(), { textContent: shown(column[i]), title: column[i] ?? "" });
    }
    row.cells[STANDING].className = columns[STANDING][i];
  }
  table.tBodies[0].replaceWith(body);
  [...table.tHead.rows[0].cells].forEach((cell, i) => {
    const order = view.direction > 0 ? "ascending" : "descending";
    cell.setAttribute("aria-sort", i === view.column ? order : "none");
  });
  document.getElementById("place").textContent =
    rows.length ? `${start + 1} to ${end} of ${rows.length}` : "none";
  document.getElementById("previous").disabled = start === 0;
  document.getElementById("next").disabled = end === rows.length;
}

header.forEach((name, column) => {
  const cell = table.tHead.rows[0].appendChild(document.createElement("th"));
  cell.appendChild(document.createElement("button")).textContent = name;
  cell.addEventListener("click", () =>
    drawTable({ column, direction: column === view.column ? -view.direction : 1, page: 0 }));
});
for (const box of boxes) box.addEventListener("change", () => drawTable({ page: 0 }));
for (const [id, step] of [["previous", -1], ["next", 1]]) {
  document.getElementById(id).addEventListener("click", () => drawTable({ page: view.page + step }));
}
drawTable({});

// One at a time, so that the page answers while the later ones are drawn.
async function drawFigures() {
  const modeBarButtons = [["toImage", "zoom2d", "pan2d", "autoScale2d", "resetScale2d"]];
  const config = { responsive: true, displaylogo: false, modeBarButtons };
  for (const [i, place] of document.querySelectorAll(".figure").entries()) {
    await Plotly.newPlot(place, figures[i].data, figures[i].layout, config);
    await new Promise((resolve) => setTimeout(resolve));
  }
  document.body.dataset.drawn = "all";
}
drawFigures();
