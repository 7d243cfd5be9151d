// Draws the charts and works the selectors and tables. Served, it asks the server for rows; in the single
// file it shows the views that the file holds.
"use strict";

const main = document.querySelector("main");
const index = document.getElementById("views");
const views = index && new Map(Object.entries(JSON.parse(index.textContent)));

async function drawCharts() {
  delete main.dataset.ready;
  const font = { family: getComputedStyle(main).fontFamily, size: 11.5, color: "#465361" };
  const legend = { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom", traceorder: "normal" };
  const look = { font, legend, margin: { l: 10, r: 24, t: 14, b: 10 }, modebar: { orientation: "v" } };
  const config = { responsive: true, displaylogo: false, modeBarButtons: [["resetScale2d", "toImage"]] };
  const drawn = [...main.querySelectorAll(".chart")].map((chart) => {
    const { data, layout } = JSON.parse(chart.firstElementChild.textContent);
    chart.style.height = `${layout.height}px`;
    return Plotly.newPlot(chart, data, { ...look, ...layout, hoverlabel: { namelength: -1 } }, config);
  });
  await Promise.all(drawn);
  main.dataset.ready = location.href;
}

async function fetchRows(table) {
  const url = new URL(table.dataset.source, location.href);
  url.searchParams.set("search", table.querySelector("input")?.value ?? "");
  url.searchParams.set("sort", table.dataset.sort);
  url.searchParams.set("start", table.dataset.start);
  table.latest = url;
  const answer = await fetch(url).then(
    (response) => response.text(),
    () => "",
  );
  if (table.latest !== url) return; // a later request has overtaken this one
  const rows = new DOMParser().parseFromString(answer, "text/html").querySelector(".rows");
  if (rows) table.querySelector(".rows").replaceWith(rows);
  else table.querySelector(".rows").textContent = "The rows could not be loaded. Reload the page.";
  url.searchParams.set("format", "csv");
  table.querySelector(".csv").href = url;
}

function filterRows(table) {
  const pager = table.querySelector(".pager");
  if (!pager) return;
  const phrase = table.querySelector("input").value.toLowerCase();
  const rows = [...table.querySelectorAll("tbody tr")];
  const found = rows.filter((row) => [...row.cells].some((cell) => cell.textContent.toLowerCase().includes(phrase)));
  const start = Number(table.dataset.start);
  const shown = found.slice(start, start + Number(table.dataset.size));
  for (const row of rows) row.hidden = !shown.includes(row);
  table.querySelector("tfoot")?.toggleAttribute("hidden", phrase !== "");
  pager.querySelector("output").value = `${start + Math.min(shown.length, 1)} to ${start + shown.length} of ${found.length}`;
  pager.querySelector("[data-step='-1']").disabled = start === 0;
  pager.querySelector("[data-step='1']").disabled = start + shown.length >= found.length;
}

function updateTable(table, changes) {
  Object.assign(table.dataset, changes);
  (views ? filterRows : fetchRows)(table);
}

function download(button) {
  const text = JSON.parse(button.nextElementSibling.textContent);
  const href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: button.dataset.name }).click();
}

function showView() {
  const path = views.has(location.hash.slice(1)) ? location.hash.slice(1) : "overview";
  main.querySelectorAll(".js-plotly-plot").forEach((chart) => Plotly.purge(chart));
  main.replaceChildren(document.getElementById(`view-${views.get(path)}`).content.cloneNode(true));
  for (const link of main.querySelectorAll("a[href^='#']")) {
    if (!views.has(link.getAttribute("href").slice(1))) link.removeAttribute("href");
  }
  for (const select of main.querySelectorAll("select")) {
    for (const option of [...select.options]) {
      if (!option.selected && !views.has(option.value.slice(1))) option.remove();
    }
    const missing = select.dataset.options - select.options.length;
    if (missing > 0) select.add(Object.assign(new Option(`${missing} more are not in this file`), { disabled: true }));
  }
  const line = path.match(/[?&](line=[^&]*)/)?.[1];
  for (const link of document.querySelectorAll("nav a")) {
    const page = link.dataset.page;
    link.href = views.has(`${page}?${line}`) ? `#${page}?${line}` : `#${page}`;
    link.ariaCurrent = page === path.split("?")[0] ? "page" : null;
  }
  main.querySelectorAll(".table").forEach(filterRows);
  scrollTo(0, 0);
  drawCharts();
}

main.addEventListener("change", ({ target }) => {
  if (target.matches("select")) location.href = target.value;
  if (target.matches("[data-lookup]")) {
    const url = new URL(target.dataset.lookup, location.href);
    url.searchParams.set(target.name, target.value);
    location.href = url;
  }
});

main.addEventListener("input", ({ target }) => {
  if (!target.matches(".table input")) return;
  clearTimeout(target.timer);
  target.timer = setTimeout(() => updateTable(target.closest(".table"), { start: 0 }), 200);
});

main.addEventListener("click", ({ target }) => {
  const table = target.closest(".table");
  if (!table || !target.matches("button")) return;
  const { step, sort } = target.dataset;
  if (step) updateTable(table, { start: Math.max(Number(table.dataset.start) + step * table.dataset.size, 0) });
  else if (sort) updateTable(table, { start: 0, sort: table.dataset.sort === `-${sort}` ? sort : `-${sort}` });
  else download(target);
});

addEventListener("beforeprint", () => main.querySelectorAll("details").forEach((more) => (more.open = true)));

if (views) {
  addEventListener("hashchange", showView);
  showView();
} else {
  drawCharts();
}
