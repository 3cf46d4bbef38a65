// The frame of the time–distance diagram: scales, grid, axes and closures. A canvas keeps a busy day smooth.

const canvas = byId("canvas"), pen = canvas.getContext("2d");
const frame = { left: 0, right: 0, top: 24, bottom: 0 };
const INSET = 12;
const xOf = (time) => frame.left + ((time - state.from) / (state.to - state.from)) * (frame.right - frame.left);
const yOf = (at) => frame.top + INSET + ((at - state.top) / (state.bottom - state.top)) * (frame.bottom - frame.top - 2 * INSET);
const timeAt = (x) => state.from + ((x - xOf(state.from)) / (xOf(state.to) - xOf(state.from))) * (state.to - state.from);
const heightAt = (y) => (y - yOf(0)) / (yOf(1) - yOf(0));
const inFrame = (x, y) => x >= frame.left && x <= frame.right && y >= frame.top && y <= frame.bottom;
const stationSize = () => (canvas.clientWidth < 600 ? 10.5 : 12);

function resetCanvas() {
  const width = roomIn("canvas"), height = canvas.clientHeight, scale = Math.max(1, devicePixelRatio);
  canvas.width = width * scale;
  canvas.height = height * scale;
  pen.scale(scale, scale);
  const names = state.corridor.stops.map(({ station }) => widthOf(nameOf(station), stationSize(), 650));
  frame.left = Math.ceil(clamp(most(names) + 12, 30, Math.min(190, width * 0.27)));
  frame.right = width - (state.corridor.inKm ? 42 : 2);
  frame.bottom = height - 22;
}

function stroke(lines, style, width, dash = []) {
  pen.beginPath();
  for (const { x0, y0, x1, y1 } of lines) {
    pen.moveTo(x0, y0);
    pen.lineTo(x1, y1);
  }
  Object.assign(pen, { strokeStyle: style, lineWidth: width, lineCap: dash.length ? "butt" : "round" });
  pen.setLineDash(dash);
  pen.stroke();
  pen.setLineDash([]);
}

function write(text, x, y, { style = colour("ink"), size = 12, weight = 400, align = "center", halo = false } = {}) {
  Object.assign(pen, { font: font(size, weight), textAlign: align, textBaseline: "middle", fillStyle: style });
  if (halo) Object.assign(pen, { strokeStyle: colour("paper"), lineWidth: 3.5, lineJoin: "round" }).strokeText(text, x, y);
  pen.fillText(text, x, y);
}

const crisp = (position) => Math.round(position) + 0.5;
const upright = (time) => ({ x0: crisp(xOf(time)), x1: crisp(xOf(time)), y0: frame.top, y1: frame.bottom });

function paintGrid() {
  const width = frame.right - frame.left, faint = { style: colour("muted") };
  if (data.now > state.from) {
    pen.fillStyle = colour("ground");
    pen.fillRect(frame.left, frame.top, Math.min(width, xOf(data.now) - frame.left), frame.bottom - frame.top);
  }
  stroke(timeTicks(width, 16).map(upright), "#eef1f4", 1);
  const ticks = timeTicks(width, 56);
  stroke(ticks.map(upright), colour("rule"), 1);
  const nowAt = data.now != null && inFrame(xOf(data.now), frame.top) ? xOf(data.now) : NaN;
  for (const time of ticks.filter((tick) => xOf(tick) < canvas.clientWidth - 18)) {
    write(clock(time), xOf(time), frame.bottom + 13, faint);
    if (!(Math.abs(xOf(time) - nowAt) < 58)) write(clock(time), xOf(time), frame.top - 11, faint);
  }
  if (nowAt) {
    stroke([upright(data.now)], colour("ink"), 1, [2, 3]);
    write(`now ${clock(data.now)}`, nowAt, frame.top - 11, { weight: 650 });
  }
}

// Where stations crowd, those at the disruption and at the ends keep their names.
function paintStations() {
  const { stops, inKm } = state.corridor, room = labelRoom(), size = stationSize();
  const closed = new Set(blockages.flatMap((blockage) => blockage.place));
  const rank = (stop) => 2 * closed.has(stop.station) + (stop.at === 0 || stop.at === 1);
  for (const stop of [...stops].sort((a, b) => rank(b) - rank(a))) {
    const y = crisp(yOf(stop.at)), weight = closed.has(stop.station) ? 650 : 400;
    if (!inFrame(frame.left, y)) continue;
    stroke([{ x0: frame.left - 3, x1: frame.right, y0: y, y1: y }], colour("rule"), 1);
    if (!room([0, y - size / 2 - 1, 1, y + size / 2 + 1])) continue;
    write(shortened(nameOf(stop.station), frame.left - 8, size, weight), frame.left - 7, y, { align: "right", size, weight });
    if (inKm) write(figure(Math.round(stop.km * 10) / 10), frame.right + 5, y, { align: "left", size: 10.5, style: colour("muted") });
  }
  if (inKm) write("km", frame.right + 22, frame.top - 11, { size: 10.5, style: colour("muted") });
}

// The heights of several links, with those that follow each other as one.
function joined(spans) {
  const found = [];
  for (const span of spans.filter(Boolean).sort((a, b) => least(a) - least(b))) {
    if (found.at(-1)?.[1] === least(span)) found.at(-1)[1] = most(span);
    else found.push([least(span), most(span)]);
  }
  return found;
}

// A closed station takes its segments with it. One closed track is a thin box on the station's line.
function closureBoxes() {
  const { stops, links } = state.corridor;
  return blockages.flatMap((blockage) => {
    const [first, second] = blockage.place, spans = [];
    if (second != null) spans.push(...joined(pairs(blockage.place).map((ends) => links.get(linkKey(...ends)))));
    else stops.forEach((stop, index) => {
      const around = blockage.track == null ? [stops[index - 1] ?? stop, stops[index + 1] ?? stop] : [stop, stop];
      if (stop.station === first) spans.push(around.map(({ at }) => at));
    });
    return spans.filter(Boolean).map((span) => {
      const grow = span[0] === span[1] ? 4 : 0, x0 = xOf(blockage.start), x1 = xOf(blockage.end);
      return { blockage, x0, x1, y0: yOf(least(span)) - grow, y1: yOf(most(span)) + grow };
    });
  });
}

function paintClosure({ blockage, x0, x1, y0, y1 }) {
  const left = Math.max(x0, frame.left - 2), right = Math.min(x1, frame.right + 2), height = y1 - y0, hatching = [];
  if (left >= right) return;
  pen.save();
  pen.beginPath();
  pen.rect(left, y0, right - left, height);
  Object.assign(pen, { fillStyle: blockage.only ? "#3a445012" : "#3a44502b", strokeStyle: colour("closed"), lineWidth: 1.5 });
  pen.fill();
  pen.stroke();
  pen.clip();
  for (let x = left - height; x < right; x += blockage.only ? 14 : 7) hatching.push({ x0: x, y0: y1, x1: x + height, y1: y0 });
  stroke(hatching, "#3a445044", 1);
  pen.restore();
}

function labelClosure({ blockage, x0, x1, y0, y1 }, room) {
  // Trains stand on the edges of the box, so the label of a thin one goes before it.
  const inside = y1 - y0 > 26 || y1 - y0 < 9, y = (y0 + y1) / 2;
  const left = inside ? Math.max(x0, frame.left) : frame.left, right = Math.min(inside ? x1 : x0, frame.right);
  const what = blockage.only ? `${blockage.only} track closed` : blockage.track != null ? `track ${blockage.track} closed` : blockage.label ?? "closed";
  const text = [`${what} ${clock(blockage.start)}–${clock(blockage.end)}`, what].find((t) => widthOf(t, 11.5, 650) + 12 < right - left);
  if (!text || x0 > frame.right) return;
  const half = widthOf(text, 11.5, 650) / 2 + 5, x = inside ? (left + right) / 2 : right - half - 2;
  room([x - half, y - 8, x + half, y + 8], true);
  pen.fillStyle = colour("closed");
  pen.fillRect(x - half, y - 8, 2 * half, 16);
  write(text, x, y + 0.5, { style: colour("paper"), size: 11.5, weight: 650 });
}
