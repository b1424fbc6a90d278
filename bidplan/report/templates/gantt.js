// The Gantt chart. Only the rows in view exist, so its size does not matter.
const ROW = 22, MARGIN = 10, WIDEST = 5e6, OPEN_UP_TO = 150;
const TONES = ["#2563a8", "#2a8c82", "#7a5bb5", "#a8752a", "#4d8a35", "#b0508b", "#4f6d86"];
const gantt = byId("gantt");
const closed = new Set();
let rows = [], zoom = 1;

const labelWidth = () => Math.min(250, Math.round(gantt.clientWidth / 3));
const pixels = () => (zoom * (gantt.clientWidth - labelWidth() - 2 * MARGIN)) / data.end;
const across = (period) => labelWidth() + MARGIN + period * pixels();

function listRows() {
  const text = byId("search").value.trim().toLowerCase();
  const [project, resource] = ["project", "resource"].map((id) => byId(id).value);
  const groups = data.projects.map((each, p) => ({ ...each, p, all: [], shown: [] }));
  for (const activity of shownPlan()) {
    const group = groups[activity.project];
    group.all.push(activity);
    if (
      (project === "" || +project === activity.project) &&
      (resource === "" || activity.demands.some(([r]) => r === +resource)) &&
      `${group.name}/${activity.name}`.toLowerCase().includes(text)
    ) group.shown.push(activity);
  }
  rows = groups.filter((group) => group.shown.length).flatMap((group) => {
    group.shown.sort((a, b) => a.start - b.start || a.finish - b.finish);
    return closed.has(group.p) ? [group] : [group, ...group.shown];
  });
  const count = groups.reduce((sum, group) => sum + group.shown.length, 0);
  byId("count").textContent = `${figure(count)} of ${figure(data.activities.length)} activities`;
  byId("fold").textContent = closed.size ? "Open all" : "Close all";
  byId("rows").style.height = `${rows.length * ROW}px`;
  drawRows();
}

function addBar(row, start, finish, kind = "") {
  const bar = add(row, "div", `bar ${kind} ${finish > start ? "" : "milestone"}`);
  Object.assign(bar.style, { left: `${row.at(start)}px`, width: `${row.at(finish) - row.at(start)}px` });
}

function drawProject(row, group) {
  const busy = group.all.filter((each) => each.finish > each.start);
  const start = extreme(Math.min, (busy.length ? busy : group.all).map((a) => a.start), Infinity);
  const finish = extreme(Math.max, group.all.map((a) => a.finish), 0);
  add(row, "div", "label", `${closed.has(group.p) ? "▸" : "▾"} ${group.name}`);
  addBar(row, start, finish);
  if (finish > group.due) addBar(row, Math.max(group.due, start), finish, "late");
  if (group.due <= data.end) add(row, "div", "due").style.left = `${row.at(group.due)}px`;
  const late = finish > group.due ? `${figure(finish - group.due)} periods late` : "on time";
  explain(row, () => `${group.name}\n${span(start, finish)}, ${late}`);
  row.onclick = () => {
    if (!closed.delete(group.p)) closed.add(group.p);
    listRows();
  };
}

function drawActivity(row, activity) {
  add(row, "div", "label", activity.name);
  addBar(row, activity.start, activity.finish, activity.changed ? "changed" : "");
  explain(row, () => [
    `${data.projects[activity.project].name}/${activity.name}`,
    span(activity.start, activity.finish),
    ...(activity.mode ? [`Mode ${activity.mode}`] : []),
    ...activity.demands.map(([r, units]) => `${figure(units)} × ${data.resources[r].name}`),
  ].join("\n"));
}

function drawRows() {
  const [axis, body] = [byId("axis"), byId("rows")];
  const scale = pixels(), origin = across(0), at = (period) => origin + period * scale;
  byId("sheet").style.width = `${Math.floor(at(data.end) + MARGIN)}px`;
  gantt.style.setProperty("--labels", `${labelWidth()}px`);
  const { scrollLeft, scrollTop, clientWidth, clientHeight } = gantt;
  const first = Math.max(Math.floor(scrollTop / ROW) - 5, 0);
  byId("tip").hidden = true;
  axis.replaceChildren();
  body.replaceChildren();
  add(axis, "div", "label");
  const last = Math.min((scrollLeft + clientWidth) / scale, data.end - 70 / scale);
  for (const period of timeTicks(Math.max((scrollLeft - 90) / scale, 0), last, 90 / scale)) {
    add(axis, "span", "", when(period)).style.left = `${at(period)}px`;
    add(body, "div", "grid").style.left = `${at(period)}px`;
  }
  rows.slice(first, first + Math.ceil(clientHeight / ROW) + 10).forEach((item, k) => {
    const row = Object.assign(add(body, "div", item.all ? "row project" : "row activity"), { at });
    row.style.top = `${(first + k) * ROW}px`;
    row.style.setProperty("--tone", TONES[(item.p ?? item.project) % TONES.length]);
    (item.all ? drawProject : drawActivity)(row, item);
  });
}

// Keeps the time at the left edge where it is.
function zoomBy(factor) {
  const left = gantt.scrollLeft / pixels();
  zoom = Math.max(Math.min(zoom * factor, (zoom * 120) / pixels(), WIDEST / gantt.clientWidth), 1);
  drawRows();
  gantt.scrollLeft = left * pixels();
}

function foldAll() {
  if (closed.size) closed.clear();
  else data.projects.forEach((_, p) => closed.add(p));
  listRows();
}

data.projects.forEach((each, p) => byId("project").add(new Option(each.name, p)));
data.resources.forEach((each, r) => byId("resource").add(new Option(each.name, r)));
for (const id of ["search", "project", "resource"]) {
  byId(id).oninput = () => {
    closed.clear();
    gantt.scrollTop = 0;
    listRows();
  };
}
byId("plan").addEventListener("input", listRows);
byId("fold").onclick = foldAll;
byId("zoom-in").onclick = () => zoomBy(1.6);
byId("zoom-out").onclick = () => zoomBy(1 / 1.6);
byId("zoom-fit").onclick = () => zoomBy(0);
gantt.onscroll = drawRows;
gantt.addEventListener("wheel", (event) => {
  if (!event.ctrlKey) return;
  event.preventDefault();
  zoomBy(event.deltaY < 0 ? 1.2 : 1 / 1.2);
}, { passive: false });
addEventListener("resize", drawRows);
if (data.activities.length > OPEN_UP_TO && data.projects.length > 1) foldAll();
else listRows();
