// The network from now on: what is closed, and where trains are late, turn or are sent round.

function mapPoints(width) {
  let points = stations.map(({ at }) => at);
  const extent = (axis) => most(points.map((p) => p[axis])) - least(points.map((p) => p[axis]));
  const narrow = width < 700;
  if (narrow && !data.surveyed) points = points.map(([x, y]) => [y, x]);
  const flat = !narrow && extent(1) < extent(0) / 50, side = narrow ? 56 : 100;
  const tallest = Math.min(narrow ? 760 : 540, 120 + stations.length * 24);
  const scales = [(width - 2 * side) / (extent(0) || 1), extent(1) > extent(0) / 50 ? tallest / (extent(1) || 1) : Infinity];
  // A schematic may be stretched to fill the page; a real map may not.
  const [across, down] = scales.map((scale) => Math.min(scale, least(scales) * (data.surveyed ? 1 : 1.8)));
  const [x0, y0] = [0, 1].map((axis) => least(points.map((p) => p[axis]))), left = (width - extent(0) * across) / 2;
  const top = flat ? Math.min(110, 0.7 * most(stations.map(({ name }) => widthOf(name, 12, 650))) + 24) : 28;
  return { flat, height: top + extent(1) * down + 28, points: points.map(([x, y]) => [left + (x - x0) * across, top + (y - y0) * down]) };
}

// Each name takes the first side of its station that is clear of lines and of other names. A junction's may cross a line.
function mapLabels(points, width, flat, notable) {
  const room = labelRoom(), degree = stations.map(() => 0);
  for (const { ends } of segments) {
    const [[x0, y0], [x1, y1]] = ends.map((end) => points[end]), steps = Math.ceil(Math.hypot(x1 - x0, y1 - y0) / 8) || 1;
    for (const end of ends) degree[end] += 1;
    for (let step = 0; step <= steps; step++) {
      const x = x0 + ((x1 - x0) * step) / steps, y = y0 + ((y1 - y0) * step) / steps;
      room([x - 2, y - 2, x + 2, y + 2], true);
    }
  }
  const rank = (station) => 10 * notable.has(station) + (degree[station] === 2 ? 0 : degree[station]);
  const named = labelRoom(), size = width < 700 ? 10.5 : 12;
  return [...stations.keys()].sort((a, b) => rank(b) - rank(a)).map((station) => {
    const weight = notable.has(station) ? 650 : 400, name = shortened(nameOf(station), 130, size, weight);
    const [x, y] = points[station], long = widthOf(name, size, weight), style = { class: "halo", "font-weight": weight, "font-size": size };
    if (flat) return named([x - 9, 0, x + 9, 1]) && svg("text", { ...style, transform: `translate(${x + 2} ${y - 12}) rotate(-42)` }, name);
    const sides = [[9, 0], [-9 - long, 0], [-long / 2, -14], [-long / 2, 14], [4, -12], [4, 12], [-4 - long, -12], [-4 - long, 12], [-long / 2, -22], [-long / 2, 22]];
    const box = ([dx, dy]) => [x + dx - 1, y + dy - 6, x + dx + long + 1, y + dy + 6];
    const onPage = sides.filter(([dx]) => x + dx > 0 && x + dx + long < width);
    const side = onPage.find((own) => room(box(own))) ?? (rank(station) > 2 && onPage.find((own) => named(box(own))));
    if (side) [room, named].forEach((take) => take(box(side), true));
    return side && svg("text", { ...style, x: x + side[0], y: y + side[1] + 4 }, name);
  });
}

const isPast = (time) => time < (data.now ?? 0);
// What a form has only marked has a `label`, and shows whatever its hours.
const hasReopened = ({ end, label }) => !label && end <= (data.now ?? 0);
const isClosed = (blockage) => !hasReopened(blockage) && (blockage.label != null || blockage.start <= data.now);

const usersOf = new Map(), turningAt = new Map();
watch([], () => {
  for (const segment of segments) usersOf.set(segment, { rerouted: new Set(), late: new Set() });
  turningAt.clear();
  for (const train of trains.filter(({ changed }) => changed)) {
    for (const run of train.runs.filter(({ to }) => !isPast(to.arrival))) {
      const users = usersOf.get(segmentAt.get(run.key));
      if (run.offRoute) users?.rerouted.add(train.id);
      else if (run.to.arrivalLate > 0) users?.late.add(train.id);
    }
    for (const { station } of train.calls.filter(({ short, departure }) => short && !isPast(departure))) {
      turningAt.set(station, (turningAt.get(station) ?? new Set()).add(train.id));
    }
  }
});
const counted = (users, what) => users?.size > 0 && `${users.size} ${what}: ${[...users].slice(0, 8).join(", ")}${users.size > 8 ? ", …" : ""}`;
const partsOf = (place) => (place.length > 1 ? pairs(place) : [place]);
const closuresOf = ({ ends }) => blockages.filter(({ place, track }) => track == null && partsOf(place).some((part) => part.every((end) => ends.includes(end))));

function segmentTip(segment) {
  const { rerouted, late } = usersOf.get(segment);
  return [
    segment.ends.map(nameOf).join("–"), segment.km != null && `${figure(segment.km)} km`, segment.tracks === 1 && "single track",
    ...closuresOf(segment).map(({ text }) => text), counted(rerouted, "rerouted this way"), counted(late, "late here"),
  ];
}

function drawMap() {
  if (byId("network").hidden) return;
  const width = roomIn("map"), { points, height, flat } = mapPoints(width);
  const closures = blockages.filter((blockage) => !hasReopened(blockage)), later = closures.filter((blockage) => !isClosed(blockage));
  const notable = new Set([...closures.flatMap(({ place }) => place), ...turningAt.keys()]);
  const path = (links, stroke, wide, more = {}) => links.length > 0 &&
    svg("path", { d: links.map((ends) => `M${points[ends[0]]}L${points[ends[1]]}`).join(""), stroke, "stroke-width": wide, ...more });
  const where = (test) => segments.filter(test).map(({ ends }) => ends);
  // The sign of a closure that is yet to begin is hollow.
  const cross = (blockage) => {
    const { text } = blockage, parts = partsOf(blockage.place), place = parts[parts.length >> 1];
    const [x, y] = [0, 1].map((axis) => (points[place[0]][axis] + points[place.at(-1)][axis]) / 2);
    const [kind, fill, stroke] = isClosed(blockage) ? ["closed", colour("ink"), "#fff"] : ["closing", "#fff", colour("ink")];
    return svg("g", { class: kind, transform: `translate(${x} ${y})`, ...tipped(() => [text]) }, svg("circle", { r: 8, fill, stroke }),
      svg("path", { d: "M-3-3L3 3M-3 3L3-3", stroke, "stroke-width": 2 }));
  };
  const stationEvents = (station) => ({
    onclick: () => picking.station(station), ...tipped(() => [nameOf(station), counted(turningAt.get(station), "turned here")]),
  });
  const ring = (station) => svg("circle", {
    class: "turning", cx: points[station][0], cy: points[station][1], r: 7, fill: "#fff", stroke: colour("turned"), "stroke-width": 3, ...stationEvents(station),
  });
  const chosen = (state.train?.runs ?? []).map((run) => [run.from.station, run.to.station]);
  byId("map").replaceChildren(picture(width, height, "Map of the network",
    corridors.length > 1 && path(where(({ ends }) => state.corridor.links.has(linkKey(...ends))), colour("rule"), 16),
    segments.map((segment) => {
      const { rerouted, late } = usersOf.get(segment), shut = closuresOf(segment).some(isClosed);
      const fate = shut ? "closed" : rerouted.size ? "rerouted" : late.size ? "late" : "punctual";
      const dashes = shut ? { "stroke-dasharray": "4 3", style: "stroke-linecap:butt" } : {};
      return svg("g", { class: "target", onclick: () => picking.segment(segment), ...tipped(() => segmentTip(segment)) },
        path([segment.ends], "#0000", 14), path([segment.ends], colour(fate), (fate === "punctual" ? 1 : 3.5) + segment.tracks, dashes));
    }),
    path(chosen, colour("ink"), 2, { "pointer-events": "none" }),
    [...turningAt.keys()].map(ring),
    points.map(([cx, cy], station) => svg("circle", {
      class: "target", cx, cy, r: 4, fill: station === state.station ? colour("ink") : "#fff", stroke: colour("ink"), "stroke-width": 1.4,
      ...stationEvents(station),
    })),
    later.map(cross), closures.filter(isClosed).map(cross), mapLabels(points, width, flat, notable)));
  const some = (kind) => [...usersOf.values()].some((users) => users[kind].size);
  legend("map-legend", [
    closures.some(isClosed) && [data.now == null ? "closed" : `closed at ${clock(data.now)}`, "closed", "dashed"],
    later.length > 0 && ["closes later", "ink", "ring crossed"], turningAt.size > 0 && ["trains turn here", "turned", "ring"],
    some("rerouted") && ["rerouted trains run here", "rerouted"],
    some("late") && ["late trains run here", "late"], corridors.length > 1 && ["shown in the diagram", "rule"],
    state.train && [`route of ${state.train.id}`, "ink"],
  ]);
}

byId("survey").textContent = data.surveyed ? "North is up." : "A schematic: the case has no coordinates.";
watch(["size", "corridor", "station", "train"], drawMap);
