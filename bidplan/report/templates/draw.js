// What the charts share. Users' names only ever enter the page as text nodes.
const byId = (id) => document.getElementById(id);
const figure = (value) => value.toLocaleString("en", { maximumSignificantDigits: 6 });
const extreme = (pick, values, start) => values.reduce((a, b) => pick(a, b), start);

function add(parent, tag, className = "", text = "") {
  const element = parent.appendChild(document.createElement(tag));
  return Object.assign(element, { className, textContent: text });
}

function draw(parent, tag, attributes, text = "") {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

// Round values from low to high, at least `least` apart.
function ticks(low, high, least) {
  const unit = 10 ** Math.floor(Math.log10(least));
  const step = [1, 2, 5, 10].find((times) => times * unit >= least) * unit;
  const values = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) values.push(k * step + 0);
  return values;
}

// Periods to label, at least `least` apart, and at the start of a day if there are dates.
function timeTicks(low, high, least) {
  const unit = data.days ? data.perDay : 1;
  return ticks(low / unit, high / unit, Math.max(least / unit, 1)).map((k) => k * unit);
}

const when = (period) => data.days?.[Math.floor(period / data.perDay)] ?? figure(period);

function span(start, finish) {
  if (!data.days) return finish > start ? `${figure(start)} to ${figure(finish)}` : figure(start);
  const last = when(Math.max(finish - 1, 0));
  return finish > start && when(start) !== last ? `${when(start)} to ${last}` : last;
}

// `say` gets how far across the element the pointer is, from 0 to 1.
function explain(element, say) {
  const tip = byId("tip");
  element.onpointerleave = () => (tip.hidden = true);
  element.onpointermove = (event) => {
    const box = element.getBoundingClientRect();
    tip.textContent = say(Math.min(Math.max((event.clientX - box.left) / box.width, 0), 0.999999));
    tip.hidden = false;
    tip.style.left = `${Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 8)}px`;
    tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 8)}px`;
  };
}

function shownPlan() {
  const changes = data.changes[byId("plan").value] ?? {};
  return data.activities.map((best, k) => (k in changes ? { ...changes[k], changed: true } : best));
}
