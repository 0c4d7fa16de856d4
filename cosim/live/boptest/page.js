// Polls the server and draws one test. Names come from users, so they are only ever set as text.
const COLOURS = ["#1f68b0", "#d9822b", "#2f9e6e", "#c0392b", "#7d5ba6", "#64707d"];
const PLOT = { left: 52, right: 395, top: 8, bottom: 128 };
const token = decodeURIComponent(location.hash.replace(/^#(token=)?/, ""));
const byId = (id) => document.getElementById(id);

async function get(path) {
  const response = await fetch(path, { headers: token ? { Authorization: `Bearer ${token}` } : {} });
  const { message, payload } = await response.json();
  if (response.status === 401) throw new Error("Open this page with #token=TOKEN after its address.");
  if (!response.ok) throw new Error(message);
  return payload;
}

function html(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function svg(tag, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return node;
}

// Leaves an unchanged list alone, so that an open menu stays open.
function offer(select, choices) {
  const key = JSON.stringify(choices);
  if (select.dataset.key === key) return;
  const chosen = select.value;
  select.dataset.key = key;
  select.replaceChildren(...choices.map(([value, label]) => new Option(label, value, false, value === chosen)));
}

const short = (value) => String(Number(value.toPrecision(4)));
const span = (seconds) => (seconds >= 7200 ? `${short(seconds / 3600)} h` : `${short(seconds)} s`);

function panel({ title, unit, lines }, seconds) {
  const known = Object.values(lines).flat().filter((value) => value !== null);
  let [low, high] = known.length ? [Math.min(...known), Math.max(...known)] : [0, 1];
  if (high - low <= 1e-3 * Math.abs(high)) {
    const margin = Math.abs(high) * 0.01 || 1;
    [low, high] = [low - margin, high + margin];
  }
  const shown = (value) => short(Math.abs(value) < 1e-4 * (high - low) ? 0 : value); // without solver noise
  const y = (value) => PLOT.bottom - ((value - low) / (high - low)) * (PLOT.bottom - PLOT.top);
  const chart = svg("svg", { viewBox: "0 0 400 144", role: "img", "aria-label": title });
  for (const value of [low, (low + high) / 2, high]) {
    chart.append(svg("line", { x1: PLOT.left, x2: PLOT.right, y1: y(value), y2: y(value) }));
    chart.append(svg("text", { x: PLOT.left - 4, y: y(value) + 3, "text-anchor": "end" }, shown(value)));
  }
  chart.append(svg("text", { x: PLOT.left, y: 141 }, `${span(seconds)} ago`));
  chart.append(svg("text", { x: PLOT.right, y: 141, "text-anchor": "end" }, "now"));
  const caption = html("figcaption", `${title} `);
  caption.append(html("small", unit));
  const figure = html("figure");
  figure.append(caption, chart);
  Object.entries(lines).forEach(([label, values], index) => {
    const colour = COLOURS[index % COLOURS.length];
    const x = (row) => PLOT.left + (row / Math.max(values.length - 1, 1)) * (PLOT.right - PLOT.left);
    const points = values.flatMap((value, row) => (value === null ? [] : `${x(row).toFixed(1)},${y(value).toFixed(1)}`));
    chart.append(svg("polyline", { points: points.join(" "), stroke: colour }));
    const legend = html("span", `${label}: ${values.at(-1) === null ? "n/a" : shown(values.at(-1))}`);
    legend.style.color = colour;
    figure.append(legend);
  });
  return figure;
}

function kpi([label, unit, value]) {
  const row = html("tr");
  row.append(html("td", label), html("td", value, "value"), html("td", unit, "unit"));
  return row;
}

async function draw() {
  const tests = await get("tests");
  const before = byId("test").value;
  offer(byId("test"), tests.map(({ testid, name }) => [testid, `${name} ${testid.slice(0, 8)}`]));
  if (byId("test").value !== before) byId("signal").value = "";
  if (!tests.length) throw new Error("No test is running.");
  const view = await get(`view/${byId("test").value}?signal=${encodeURIComponent(byId("signal").value)}`);
  offer(byId("signal"), [["", "none"], ...view.signals.map((name) => [name, name])]);
  const pace = view.speed ? `${short(view.speed)} times real time` : "lock-step";
  byId("status").textContent = `${view.now}, step ${view.row} of ${view.rows}, ${view.status}, ${pace}`;
  byId("fallback").hidden = !view.fallback;
  byId("panels").replaceChildren(...view.panels.map((each) => panel(each, view.seconds)));
  byId("kpis").replaceChildren(...view.kpis.map(kpi));
}

async function poll() {
  try {
    await draw();
  } catch (error) {
    byId("status").textContent = error instanceof TypeError ? "The server does not answer." : error.message;
  }
  setTimeout(poll, 1000);
}

byId("test").addEventListener("change", () => (byId("signal").value = ""));
poll();
