// The trains on the time–distance diagram.

const WIDTHS = { punctual: 0.9, cancelled: 1.5, late: 1.7, "very-late": 1.7, rerouted: 1.9, turned: 1.7, faulty: 1.7 };
const LABEL_COLOURS = { late: "#8a5d00", punctual: colour("muted") };
const scene = { lines: [], boxes: [], marks: [], turns: [] };

// The straight pieces of these runs, and of the stays beside them, that lie on the corridor and in view.
function linesOf(train, runs) {
  const lines = [];
  let reached = null;
  const stay = (call, y) => {
    const fate = train.cancelled ? "cancelled" : call.fate;
    if (call.departure > call.arrival) lines.push({ train, call, fate, x0: xOf(call.arrival), x1: xOf(call.departure), y0: y, y1: y });
  };
  for (const run of runs) {
    const span = state.corridor.links.get(run.key);
    if (!span || (state.way && Math.sign(span[1] - span[0]) !== state.way)) continue;
    const y0 = yOf(span[0]), y1 = yOf(span[1]);
    if (reached !== run.from) stay(run.from, y0);
    lines.push({ train, run, fate: run.fate, x0: xOf(run.from.departure), x1: xOf(run.to.arrival), y0, y1 });
    stay((reached = run.to), y1);
  }
  return lines.filter((line) => line.x1 >= frame.left && line.x0 <= frame.right);
}

function paintLines(lines, extra) {
  for (const [fate, width] of Object.entries(WIDTHS)) {
    const own = lines.filter((line) => line.fate === fate), dash = fate === "cancelled" ? [6, 4] : [];
    const style = colour(extra > 1 && fate === "punctual" ? "ink" : fate);
    stroke(own.filter((line) => line.run), style, width + extra, dash);
    stroke(own.filter((line) => line.call), style, width + extra + (fate === "punctual" || dash.length ? 0.3 : 1.5), dash);
  }
}

// The stretch between the crossovers is tinted, and a train on the wrong line has a broad edge.
function paintSingleLines(lines) {
  pen.save();
  Object.assign(pen, { fillStyle: colour("single-line"), globalCompositeOperation: "multiply" });
  for (const { start, end, links } of data.singleLines) {
    for (const [top, bottom] of joined(links.map((ends) => state.corridor.links.get(linkKey(...ends))))) {
      pen.fillRect(xOf(start), yOf(top), xOf(end) - xOf(start), yOf(bottom) - yOf(top));
    }
  }
  pen.restore();
  const isWrong = ({ train, x0, x1 }) => data.wrongLine.some(([id, from, until]) => id === train.id && xOf(from) <= x0 && x1 <= xOf(until));
  stroke(lines.filter(isWrong), colour("wrong-line"), 6);
}

// A train's name goes along its line, in the first free place, as on a paper graph.
function labelTrain(own, room, chosen) {
  const runs = own.filter((line) => line.run), size = chosen ? 13 : 10.5;
  const changed = runs.filter((line) => line.fate !== "punctual"), tried = changed.length ? changed : runs;
  const length = (line) => Math.round(Math.abs(line.y1 - line.y0) / 12);
  for (const { train, fate, x0, y0, x1, y1 } of tried.sort((a, b) => length(b) - length(a))) {
    const text = shortened(train.id, 90, size, 650), half = widthOf(text, size, 650) / 2 + 1;
    const x = (x0 + x1) / 2, y = (y0 + y1) / 2, angle = Math.atan2(y1 - y0, x1 - x0);
    const dx = Math.abs(Math.cos(angle)) * half + 5, dy = Math.abs(Math.sin(angle)) * half + 5;
    if (!inFrame(x - dx, y - dy) || !inFrame(x + dx, y + dy) || !room([x - dx, y - dy, x + dx, y + dy], chosen)) continue;
    pen.save();
    pen.translate(x, y);
    pen.rotate(angle);
    const style = LABEL_COLOURS[fate] ?? colour(fate);
    write(text, 0, chosen ? -10 : 0, { style, size, weight: fate === "punctual" && !chosen ? 400 : 650, halo: true });
    pen.restore();
    return;
  }
}

// A unit's turn is a bow from one train to the next, on the far side of the station. Planned ones show for the chosen train.
function turnsOf(shown) {
  return unitStays().flatMap((stay) => {
    const { train, next, end, call, short } = stay, chosen = state.train != null && [train, next].includes(state.train);
    const span = state.corridor.links.get(train.runs.find((run) => run.to === end)?.key);
    if (!span || !next || !(chosen || (short && shown.has(train)))) return [];
    const x0 = xOf(call.arrival), x1 = xOf(call.departure), y = yOf(span[1]);
    return [{ stay, chosen, x0, x1, y, bow: Math.sign(span[1] - span[0]) * clamp((x1 - x0) / 2, 3, 8) }];
  });
}

function paintTurn({ chosen, x0, x1, y, bow }) {
  pen.globalAlpha = state.train && !chosen ? 0.3 : 1;
  pen.beginPath();
  pen.ellipse((x0 + x1) / 2, y, Math.max(0, x1 - x0) / 2, Math.abs(bow), 0, 0, Math.PI, bow < 0);
  Object.assign(pen, { strokeStyle: colour("turned"), lineWidth: chosen ? 2.6 : 1.7 }).stroke();
  pen.globalAlpha = 1;
}

// A dot shows where a train ends or starts short.
function paintShortEnds(lines, radius = 2.6) {
  for (const { run, fate, x0, y0, x1, y1 } of lines.filter((line) => line.run)) {
    for (const [, x, y] of [[run.from, x0, y0], [run.to, x1, y1]].filter(([own]) => own.short)) {
      pen.beginPath();
      pen.arc(x, y, radius, 0, 2 * Math.PI);
      Object.assign(pen, { fillStyle: colour(fate) }).fill();
    }
  }
}

// Buses go by road, so they are drawn between any two stations of the corridor. A triangle marks a full vehicle.
function paintBuses() {
  const heights = new Map(state.corridor.stops.map(({ station, at }) => [station, yOf(at)]));
  const lines = (data.buses ?? []).map(([from, leaves, to, arrives]) => ({ x0: xOf(leaves), y0: heights.get(from), x1: xOf(arrives), y1: heights.get(to) }));
  stroke(lines.filter(({ y0, y1 }) => y0 != null && y1 != null && state.way * (y1 - y0) >= 0), colour("bus"), 1.4);
  for (const [station, time] of data.full ?? []) {
    if (heights.has(station)) write("▲", xOf(time), heights.get(station), { style: colour("very-late"), size: 9 });
  }
}

// A violation on a link is marked where its last train is at that time.
function violationMarks() {
  return violations.flatMap((violation) => {
    const { place, time } = violation, { links, stops } = state.corridor;
    let at = place.length === 1 ? stops.find((stop) => stop.station === place[0])?.at : null;
    const span = place.length === 2 && links.get(linkKey(...place));
    if (span) {
      const within = (run) => bothWays(place).includes(run.key) && run.from.departure <= time && time <= run.to.arrival;
      const run = trainById.get(violation.trains.at(-1))?.runs.find(within), [from, to] = run ? links.get(run.key) : span;
      at = from + (to - from) * (run ? (time - run.from.departure) / (run.to.arrival - run.from.departure || 1) : 0.5);
    }
    return at == null || time == null ? [] : [{ violation, x: xOf(time), y: yOf(at) }];
  });
}

function paintMark({ violation, x, y }) {
  pen.beginPath();
  pen.arc(x, y, violation === state.violation ? 11 : 6, 0, 2 * Math.PI);
  Object.assign(pen, { strokeStyle: colour("paper"), lineWidth: 5 }).stroke();
  Object.assign(pen, { strokeStyle: colour("ink"), lineWidth: 2.2 }).stroke();
}

// Against another timetable, the trains that differ from it stand out. Otherwise those that are off their plan do.
const standsOut = (train) => (state.beneath === "other" ? train.other != null : train.changed);

function unlike(runs, others, all) {
  const same = (one) => (other) => one.key === other.key && one.from.departure === other.from.departure && one.to.arrival === other.to.arrival;
  return runs.filter((run) => all || !others.some(same(run)));
}

function paintDiagram() {
  resetCanvas();
  paintGrid();
  paintStations();
  pen.save();
  pen.beginPath();
  pen.rect(frame.left, frame.top, frame.right - frame.left, frame.bottom - frame.top);
  pen.clip();
  const shown = trains.filter((train) => standsOut(train) || !state.changedOnly || train === state.train);
  const drawn = new Map(shown.map((train) => [train, linesOf(train, train.runs)]));
  const moved = shown.filter((train) => state.beneath === "previous" || (state.beneath === "plan" && train.changed && !train.cancelled));
  const beneath = (train) => linesOf(train, train.beneath[state.beneath]);
  Object.assign(scene, { lines: [...drawn.values()].flat(), boxes: closureBoxes(), marks: violationMarks(), turns: turnsOf(drawn) });
  const inView = shown.filter((train) => drawn.get(train).length), room = labelRoom();
  const pixelsEach = (frame.right - frame.left) / (inView.length || 1), thinning = pixelsEach < 6 ? -0.35 : 0;

  paintSingleLines(scene.lines);
  scene.boxes.forEach(paintClosure);
  const differing = state.beneath === "other" ? shown.filter(standsOut) : [];
  pen.globalAlpha = state.train || differing.length ? 0.3 : 1;
  stroke(moved.flatMap(beneath), colour("plan"), 1, [2, 3]);
  paintLines(scene.lines, thinning);
  paintShortEnds(scene.lines);
  pen.globalAlpha = state.train ? 0.2 : 1;
  stroke(differing.flatMap((train) => linesOf(train, unlike(train.beneath.other, train.runs, train.cancelled))), colour("other"), 1.3, [4, 3]);
  paintLines(differing.flatMap((train) => linesOf(train, unlike(train.runs, train.beneath.other, train.cancelled))), 0.3);
  pen.globalAlpha = 1;
  scene.turns.forEach(paintTurn);
  paintBuses();
  scene.boxes.forEach((box) => labelClosure(box, room));
  const named = inView.filter((train) => train !== state.train && (differing.length ? standsOut(train) : train.changed || pixelsEach > 18));
  if (!state.train) {
    named.sort((a, b) => standsOut(b) - standsOut(a) || b.late - a.late).forEach((train) => labelTrain(drawn.get(train), room, false));
  } else {
    stroke(beneath(state.train), colour(state.beneath === "other" ? "other" : "ink"), 1.3, [3, 3]);
    stroke(drawn.get(state.train), colour("paper"), 6);
    paintLines(drawn.get(state.train), 1.3);
    paintShortEnds(drawn.get(state.train), 4);
    labelTrain(drawn.get(state.train), room, true);
  }
  if (state.hovered && state.hovered !== state.train) paintLines(drawn.get(state.hovered) ?? [], 1.3);
  scene.marks.forEach(paintMark);
  if (state.box) Object.assign(pen, { strokeStyle: colour("rerouted"), lineWidth: 1.5 }).strokeRect(...state.box);
  pen.restore();
  const hours = `${clock(Math.round(state.from / 60) * 60)} to ${clock(Math.round(state.to / 60) * 60)}`;
  canvas.setAttribute("aria-label", `Time–distance diagram of ${state.corridor.name}, ${hours}, ${inView.length} train${inView.length === 1 ? "" : "s"}`);
}

function diagramLegend() {
  const fates = new Set(trains.flatMap((train) => train.runs.map((run) => run.fate)));
  const moved = trains.some((train) => train.late > 0 || train.rerouted || train.turned) || state.beneath === "previous";
  legend("diagram-legend", [
    [data.solved ? "on time" : "the plan", "punctual", "thin"],
    fates.has("late") && [`under ${minutes(VERY_LATE)} late`, "late"],
    fates.has("very-late") && [`${minutes(VERY_LATE)} or more late`, "very-late"],
    fates.has("rerouted") && ["rerouted", "rerouted"],
    fates.has("turned") && ["turned short", "turned"],
    unitStays().some(({ short, next }) => short && next) && ["a unit turns", "turned", "turn"],
    data.buses?.length > 0 && ["bus", "bus"],
    data.full?.length > 0 && ["▲ full, and leaves people behind", "very-late", "none"],
    fates.has("cancelled") && ["cancelled", "cancelled", "dashed"],
    fates.has("faulty") && [data.solved ? "breaks a rule" : "in the clash", "faulty"],
    state.beneath === "other" ? [`as in ${data.other}; what is the same is pale`, "other", "dashed"]
      : moved && [state.beneath === "plan" ? "as planned" : "the previous answer", "plan", "dashed thin"],
    blockages.length > 0 && ["closed", "closed", "box"],
    data.wrongLine.length > 0 && ["on the wrong line, between the crossovers", "wrong-line"],
    violations.length > 0 && ["violation", "ink", "ring"],
  ]);
  byId("spacing").textContent = `Stations are spaced by ${state.corridor.inKm ? "distance" : "running time"}.`;
}

const VIEW = ["size", "from", "to", "top", "bottom", "corridor", "way", "changedOnly", "beneath"];
watch([...VIEW, "train", "hovered", "violation", "box"], paintDiagram);
watch(["corridor", "beneath"], diagramLegend);
