// Load, prices and convergence.
const MOST_LOADS = 24, MOST_CELLS = 1000;

// Axes for x from 0 to `end`, and y from `low` to `high`.
function frame(parent, height, end, low, high, xTicks, xLabel) {
  const width = parent.clientWidth, yTicks = ticks(low, high, Math.max((high - low) / 4, 1e-6));
  const whole = yTicks.filter(Number.isInteger), marks = whole.length > 1 ? whole : yTicks;
  const left = 16 + 7 * extreme(Math.max, marks.map((value) => figure(value).length), 2);
  const svg = draw(parent, "svg", { width, height, role: "img" });
  const x = (value) => left + (value / end) * (width - left - 8);
  const y = (value) => height - 20 - ((value - low) / (high - low)) * (height - 28);
  for (const value of marks) {
    draw(svg, "line", { x1: left, x2: x(end), y1: y(value), y2: y(value) });
    draw(svg, "text", { x: left - 5, y: y(value) + 4, "text-anchor": "end" }, figure(value));
  }
  for (const value of xTicks(0, end * (1 - 60 / width), (90 * end) / (width - left))) {
    draw(svg, "line", { x1: x(value), x2: x(value), y1: y(low), y2: y(low) + 14 });
    draw(svg, "text", { x: x(value) + 3, y: height - 6 }, xLabel(value));
  }
  // A path through [x, y] points, each of which lasts until the next.
  const stairs = (points, className, filled) => {
    const rest = points.map(([at, value]) => `H${x(at)}V${y(value)}`).join("");
    const from = `M${x(points[0][0])} ${y(filled ? low : points[0][1])}`;
    draw(svg, "path", { class: className, d: `${from}${rest}H${x(end)}${filled ? `V${y(low)}Z` : ""}` });
  };
  const cover = () => draw(svg, "rect", { x: left, width: x(end) - left, height, fill: "transparent" });
  return { stairs, cover };
}

// [period, use, capacity] at every change.
function profile(plan, r) {
  const changes = new Map(), capacities = new Map(data.resources[r].capacity);
  for (const { start, finish, demands } of plan) {
    const units = demands.find(([other]) => other === r)?.[1];
    if (!units) continue;
    changes.set(start, (changes.get(start) ?? 0) + units);
    changes.set(finish, (changes.get(finish) ?? 0) - units);
  }
  let use = 0, capacity = 0;
  return [...new Set([...changes.keys(), ...capacities.keys()])]
    .filter((period) => period < data.end)
    .sort((a, b) => a - b)
    .map((t) => [t, (use += changes.get(t) ?? 0), (capacity = capacities.get(t) ?? capacity)]);
}

const renewables = [...data.resources.keys()].filter((r) => data.resources[r].capacity);

function drawLoads() {
  const plan = shownPlan(), chosen = byId("load-of").value, parent = byId("loads");
  const shared = renewables.filter((r) => data.resources[r].shared);
  const listed = chosen !== "" ? [+chosen] : (shared.length ? shared : renewables).slice(0, MOST_LOADS);
  parent.replaceChildren();
  if (!listed.length) add(parent, "p", "hint", "The program has no renewable resource.");
  const boxes = listed.map(() => add(parent, "div")); // first, so that the grid has its columns
  listed.forEach((r, k) => {
    const points = profile(plan, r), name = data.resources[r].name;
    const high = extreme(Math.max, points.flatMap((point) => point.slice(1)), 1);
    add(boxes[k], "h3", "", name);
    const { stairs, cover } = frame(boxes[k], 130, data.end, 0, high * 1.05, timeTicks, when);
    if (points.some(([, use, has]) => use > has)) stairs(points, "bought", true);
    stairs(points.map(([t, use, has]) => [t, Math.min(use, has)]), "used", true);
    stairs(points.map(([t, , has]) => [t, has]), "capacity");
    explain(cover(), (part) => {
      const period = Math.floor(part * data.end);
      const [, use, has] = points.findLast(([t]) => t <= period);
      const bought = use > has ? `, ${figure(use - has)} by expediting` : "";
      return `${name}, ${when(period)}\n${figure(use)} in use of ${figure(has)}${bought}`;
    });
  });
}

function drawPrices() {
  const parent = byId("heat"), cells = Math.min(data.end, MOST_CELLS);
  const top = extreme(Math.max, data.prices.flatMap(([, prices]) => prices), 0);
  parent.replaceChildren();
  if (!top) return add(parent, "p", "hint", "No shared resource has a price in any period.");
  for (const [name, prices] of data.prices) {
    const strip = add(parent, "div", "strip"), peaks = new Array(cells).fill(0);
    add(strip, "span", "", name);
    const canvas = Object.assign(add(strip, "canvas"), { width: cells, height: 1 });
    const pen = canvas.getContext("2d"), cell = (period) => Math.floor((period * cells) / data.end);
    prices.forEach((price, t) => (peaks[cell(t)] = Math.max(peaks[cell(t)], price)));
    peaks.forEach((price, k) => {
      const heat = Math.sqrt(price / top);
      pen.fillStyle = price ? `hsl(${45 - 45 * heat} 85% ${92 - 60 * heat}%)` : "#f3f5f8";
      pen.fillRect(k, 0, 1, 1);
    });
    explain(canvas, (part) => {
      const period = Math.floor(part * data.end);
      return `${name}, ${when(period)}\nPrice ${figure(prices[period] ?? 0)}`;
    });
  }
  const strip = add(parent, "div", "strip");
  add(strip, "span", "hint", `Darkest: ${figure(+top.toPrecision(3))}`);
  const box = add(strip, "div"), width = box.clientWidth, svg = draw(box, "svg", { width, height: 18 });
  for (const period of timeTicks(0, data.end * (1 - 60 / width), (90 * data.end) / width)) {
    const x = (period / data.end) * width;
    draw(svg, "line", { x1: x, x2: x, y1: 0, y2: 14 });
    draw(svg, "text", { x: x + 3, y: 13 }, when(period));
  }
}

function drawHistory() {
  const series = [1, 2].map((k) => data.history.filter((step) => step[k] !== null).map((step) => [step[0], step[k]]));
  const values = series.flat().map(([, value]) => value), parent = byId("history");
  parent.replaceChildren();
  if (!values.length) return;
  const low = extreme(Math.min, values, Infinity), high = extreme(Math.max, values, -Infinity);
  const room = (high - low) / 20 || Math.abs(high) / 20 || 1;
  const end = 1.02 * Math.max(data.seconds, data.history.at(-1)[0], 0.01);
  const { stairs } = frame(parent, 220, end, low - room, high + room, ticks, (s) => `${figure(s)} s`);
  series.forEach((points, k) => points.length && stairs(points, k ? "proven" : "plan"));
}

function drawCharts() {
  drawLoads();
  drawPrices();
  drawHistory();
}

renewables.forEach((r) => byId("load-of").add(new Option(data.resources[r].name, r)));
for (const id of ["plan", "load-of"]) byId(id).addEventListener("input", drawLoads);
addEventListener("resize", drawCharts);
drawCharts();
