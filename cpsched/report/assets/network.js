// The map of an import. It is drawn again at each move, so that names appear as they get room.

const data = JSON.parse(document.getElementById("data").textContent), { stations, segments } = data;
const drawing = document.getElementById("drawing");
const COLOURS = ["#0072b2", "#3a4450", "#009e73", "#cc79a7", "#56b4e9", "#7a5195", "#8c6d31"], DOUBT = "#b5300b", UNSURE = "#e69f00";
const systems = [...new Set(segments.map(({ system }) => system))].sort();
const colourOf = (system) => COLOURS[systems.indexOf(system) % COLOURS.length];
const busiest = segments.reduce((most, { trains }) => Math.max(most, trains), 1);
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `11.5px ${getComputedStyle(drawing).fontFamily}`;
stations.forEach((station) => Object.assign(station, { lines: [], width: ruler.measureText(station.name).width }));
for (const segment of segments) for (const end of segment.ends) stations[end].lines.push(segment);
const picking = {};
let view, points, pressed, chosen = [];

function shape(name, attributes, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  if (text) element.append(name === "text" || name === "title" ? text : shape("title", {}, text));
  return element;
}

function show(shown, margin) {
  const spans = [0, 1].map((axis) => {
    const values = shown.map(({ at }) => at[axis]);
    return [Math.min(...values), Math.max(...values)];
  });
  const sides = [drawing.clientWidth, drawing.clientHeight];
  const scale = Math.min(...spans.map(([low, high], axis) => sides[axis] / (margin * (high - low) || 1e-9)));
  view = { middle: spans.map(([low, high]) => (low + high) / 2), scale };
  draw();
}

function draw() {
  const sides = [drawing.clientWidth, drawing.clientHeight];
  points = stations.map(({ at }) => at.map((value, axis) => sides[axis] / 2 + (value - view.middle[axis]) * view.scale));
  const lines = [...segments].sort((a, b) => a.doubtful - b.doubtful).flatMap(({ ends, trains, system, single, doubtful, unsure }) => {
    const [[x1, y1], [x2, y2]] = ends.map((end) => points[end]), place = { x1, y1, x2, y2 };
    const style = { stroke: doubtful ? DOUBT : unsure && !single ? UNSURE : colourOf(system), "stroke-width": 1.2 + doubtful + 2.5 * trains / busiest };
    const words = `${ends.map((end) => stations[end].name).join("–")}, trains: ${trains}`;
    const line = shape("line", { ...place, ...style, "stroke-dasharray": doubtful ? "6 3" : single ? "2 2" : "none" }, words);
    const marked = ends.every((end) => chosen.includes(stations[end]));
    return marked ? [shape("line", { ...place, stroke: "#f0e442", "stroke-width": 12 }), line] : [line];
  });
  const seen = [...stations.keys()].filter((index) => points[index].every((value, axis) => value > 0 && value < sides[axis]));
  const dots = seen.map((index) => {
    const { name, doubtful } = stations[index], [cx, cy] = points[index], marked = chosen.includes(stations[index]);
    const r = doubtful || marked ? 5 : seen.length > 200 ? 1.5 : 3;
    return shape("circle", { cx, cy, r, fill: marked ? "#f0e442" : doubtful ? DOUBT : "#fff", stroke: "#17212b" }, name);
  });
  drawing.replaceChildren(...lines, ...dots, ...labels(seen, points, sides[0]));
}

function labels(seen, points, width) {
  const taken = [];
  const rank = (s) => 100 * chosen.includes(s) + 10 * s.doubtful + (s.lines.length === 2 ? 0 : s.lines.length);
  return seen.sort((a, b) => rank(stations[b]) - rank(stations[a])).flatMap((index) => {
    const [x, y] = points[index], long = stations[index].width, gap = seen.length > 200 ? 26 : 13;
    const isFree = (left) => left > 0 && left + long < width
      && taken.every(([from, to, row]) => Math.abs(row - y) > gap || left > to + gap / 2 || left + long < from - gap / 2);
    const left = [x + 7, x - 7 - long].find(isFree);
    if (left === undefined) return [];
    taken.push([left, left + long, y]);
    return shape("text", { x: left, y: y + 4 }, stations[index].name);
  });
}

function zoom(factor, offset = [0, 0]) {
  view.middle = view.middle.map((value, axis) => value + (offset[axis] / view.scale) * (1 - 1 / factor));
  view.scale *= factor;
  draw();
}

const showAround = (some) => show(some.flatMap(({ lines }) => lines.flatMap(({ ends }) => ends.map((end) => stations[end]))), 2);

function choose(row) {
  chosen = stations.filter(({ name }) => name === row.dataset.first || name === row.dataset.second);
  document.querySelector("tr.chosen")?.classList.remove("chosen");
  row.classList.add("chosen");
  if (!chosen.length) return draw();
  showAround(chosen);
  const { stretch } = row.dataset, joins = ({ ends }) => ends.every((end) => chosen.includes(stations[end]));
  const segment = segments.find((own) => (stretch ? own.stretch === stretch : joins(own)));
  if (segment && (stretch || row.closest("#segments"))) picking.segment?.(segment);
  if (row.closest("#segments")) drawing.scrollIntoView({ block: "nearest" });
}

// A station is hit within a few pixels, and otherwise the nearest segment is.
function pick(x, y) {
  const from = ([x0, y0], [x1, y1] = [x0, y0]) => {
    const along = Math.max(0, Math.min(1, ((x - x0) * (x1 - x0) + (y - y0) * (y1 - y0)) / ((x1 - x0) ** 2 + (y1 - y0) ** 2) || 0));
    return Math.hypot(x0 + along * (x1 - x0) - x, y0 + along * (y1 - y0) - y);
  };
  const nearest = (items, distance) => items.reduce((best, item, n) => (distance(item, n) < best[0] ? [distance(item, n), item] : best), [Infinity]);
  const [toStation, station] = nearest(stations, (_, n) => from(points[n]));
  const [toSegment, segment] = nearest(segments, ({ ends }) => from(...ends.map((end) => points[end])));
  const [[x0, y0], [x1, y1]] = segment.ends.map((end) => points[end]), isCrowded = Math.hypot(x1 - x0, y1 - y0) < 16;
  if (toStation < 7 && !isCrowded) picking.station?.(station);
  else if (toSegment < 12) picking.segment?.(segment);
}

const key = systems.filter(Boolean).map((system) => [system, colourOf(system), "solid"]);
if (segments.some(({ single }) => single)) key.push(["single track", COLOURS[0], "dotted"]);
if (segments.some(({ unsure }) => unsure)) key.push(["perhaps single track", UNSURE, "solid"]);
if (segments.some(({ doubtful }) => doubtful)) key.push(["in doubt", DOUBT, "dashed"]);
for (const [name, color, borderTopStyle] of key) {
  const entry = document.createElement("span"), sample = document.createElement("i");
  Object.assign(sample.style, { color, borderTopStyle });
  entry.append(sample, name);
  document.getElementById("key").append(entry);
}
for (const row of document.querySelectorAll("tr[data-first]")) {
  row.onclick = () => choose(row);
  row.onkeydown = (event) => event.key === "Enter" && choose(row);
}
drawing.onwheel = (event) => {
  event.preventDefault();
  const { left, top, width, height } = drawing.getBoundingClientRect();
  zoom(event.deltaY < 0 ? 1.3 : 1 / 1.3, [event.clientX - left - width / 2, event.clientY - top - height / 2]);
};
drawing.onpointerdown = (event) => {
  pressed = event;
  drawing.setPointerCapture(event.pointerId);
};
drawing.onpointerup = ({ clientX, clientY }) => {
  const { left, top } = drawing.getBoundingClientRect();
  if (pressed && Math.hypot(clientX - pressed.clientX, clientY - pressed.clientY) < 4) pick(clientX - left, clientY - top);
};
drawing.onpointermove = (event) => {
  if (!drawing.hasPointerCapture(event.pointerId)) return;
  view.middle = [view.middle[0] - event.movementX / view.scale, view.middle[1] - event.movementY / view.scale];
  draw();
};
document.getElementById("in").onclick = () => zoom(2);
document.getElementById("out").onclick = () => zoom(0.5);
document.getElementById("whole").onclick = () => show(stations, 1.1);
window.onresize = draw;
show(stations, 1.1);
