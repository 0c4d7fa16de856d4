"use strict";
const { cases, headline, keys, kpis } = JSON.parse(document.getElementById("charts").textContent);
const COLOURS = ["#1f68b0", "#d9822b", "#2f9e6e", "#c0392b", "#8456b8", "#d4b106", "#17a2b8", "#7a8591"];
const FONT = { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1d2733" };
// Nothing in the toolbar may send the data anywhere.
const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["toImage", "zoom2d", "pan2d", "autoScale2d"]] };
const MOST_EFFECTS = 12;

// plotly reads tags in labels, and labels come from users.
const plain = (text) => String(text ?? "unchanged").replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const element = (id) => document.getElementById(id);
const rows = cases.map((_, row) => row);
const hover = rows.map((row) => [`Case ${plain(cases[row])}`, ...keys.slice(0, MOST_EFFECTS).map((key) => `${plain(key.label)} = ${plain(key.values[row])}`)].join("<br>"));

// A key with many numbers is a scale, also if they are written with one unit. Any other key has levels.
for (const key of keys) {
  key.levels = [...new Set(key.values)];
  const parts = key.values.map((value) => /^([-+]?[\d.]+(?:e[-+]?\d+)?)( \S+)?$/.exec(value));
  if (key.levels.length > COLOURS.length && parts.every((part) => part && part[2] === parts[0][2])) {
    key.numbers = parts.map((part) => Number(part[1]));
    key.unit = parts[0][2] ? `,${parts[0][2]}` : "";
  }
}

function draw(target, traces, x, y, more = {}) {
  const axis = (title) => ({ title: { text: plain(title), standoff: 8 }, automargin: true, zeroline: false, gridcolor: "#e2e6ea" });
  const layout = { font: FONT, height: 250, margin: { t: 28, r: 10, b: 40, l: 40 }, showlegend: false, hovermode: "closest", ...more };
  Plotly.react(target, traces, { ...layout, xaxis: { ...axis(x), ...more.xaxis }, yaxis: axis(y) }, CONFIG);
}

// All at once, so that the grid has its final widths before anything is drawn.
function panels(id, count) {
  return Array.from({ length: count }, () => element(id).appendChild(document.createElement("div")));
}

function fill(id, items, chosen, redraw) {
  items.forEach((item, index) => element(id).add(new Option(item.label, index, false, index === chosen)));
  element(id).onchange = redraw;
}

function paretoFront(x, y, [xSense, ySense]) {
  const sorted = rows.filter((row) => x[row] !== null && y[row] !== null).sort((a, b) => xSense * (x[a] - x[b]) || ySense * (y[a] - y[b]));
  const front = [];
  for (const row of sorted) if (!front.length || ySense * (y[row] - y[front.at(-1)]) < 0) front.push(row);
  return front;
}

function drawTradeOff() {
  const [x, y, key] = [kpis[element("x").value], kpis[element("y").value], keys[element("colour").value]];
  const size = rows.length > 300 ? 5 : 9;
  const points = (chosen, more) => ({ x: chosen.map((row) => x.values[row]), y: chosen.map((row) => y.values[row]), text: chosen.map((row) => hover[row]),
    mode: "markers", hovertemplate: "%{text}<br>%{x:.4g}, %{y:.4g}<extra></extra>", ...more });
  const front = paretoFront(x.values, y.values, [element("x-sense").value, element("y-sense").value]);
  const traces = [points(front, { name: "Pareto front", mode: "lines+markers", line: { color: "#64707d", width: 1 }, marker: { symbol: "circle-open", size: size + 7 } })];
  if (key.numbers) {
    const colorbar = { title: { text: plain(key.label + key.unit), side: "right" }, thickness: 12 };
    traces.push(points(rows, { showlegend: false, marker: { size, color: key.numbers, colorscale: "Viridis", colorbar } }));
  } else if (key.levels.length > COLOURS.length) {
    traces.push(points(rows, { showlegend: false, marker: { size, color: COLOURS[0] } }));
  } else {
    key.levels.forEach((level, index) => traces.push(points(rows.filter((row) => key.values[row] === level), { name: plain(level), marker: { size, color: COLOURS[index] } })));
  }
  draw(element("trade-off"), traces, x.label, y.label, { height: 440, showlegend: true, legend: { orientation: "h", y: 1.02, yanchor: "bottom" } });
}

const effectPanels = panels("effects", Math.min(keys.length, MOST_EFFECTS));
function drawEffects() {
  const kpi = kpis[element("effect").value];
  effectPanels.forEach((panel, index) => {
    const key = keys[index];
    const shared = { y: kpi.values, text: hover, marker: { color: COLOURS[0], size: rows.length > 300 ? 3 : 5 } };
    const trace = key.numbers
      ? { ...shared, x: key.numbers, mode: "markers" }
      : { ...shared, x: key.values.map(plain), type: "box", boxpoints: rows.length > 300 ? "outliers" : "all", pointpos: 0, line: { width: 1 } };
    draw(panel, [trace], key.label + (key.unit ?? ""), kpi.label, { height: 290, xaxis: { type: key.numbers ? "linear" : "category" } });
  });
}

// Only a guess from the name, which the reader can change.
function guessSense(axis) {
  element(`${axis}-sense`).value = /^self_|_life_years$|^pv_|^solar_/.test(kpis[element(axis).value].key) ? -1 : 1;
}

["x", "y"].forEach((axis, index) => {
  fill(axis, kpis, Math.min(index, kpis.length - 1), () => { guessSense(axis); drawTradeOff(); });
  guessSense(axis);
  element(`${axis}-sense`).onchange = drawTradeOff;
});
fill("colour", keys, 0, drawTradeOff);
fill("effect", kpis, 0, drawEffects);
drawTradeOff();
drawEffects();
panels("distributions", headline).forEach((panel, index) => {
  const trace = { x: kpis[index].values, type: "histogram", nbinsx: rows.length > 100 ? 30 : 12, marker: { color: COLOURS[0] } };
  draw(panel, [trace], kpis[index].label, "", { height: 200, bargap: 0.05 });
});
