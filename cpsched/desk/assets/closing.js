// Closing a line or a station: marked on the diagram or the map, or typed.

const CLOSURES = [["line", "The line, both ways"], ["way", "One track, the other used both ways"], ["station", "A station, with the lines at it"], ["slow", "Nothing, but trains must run slowly"]];

// Show on the pictures what the form would close.
function preview(marked) {
  const real = blockages.filter(({ label }) => !label);
  if (!marked.length && real.length === blockages.length) return;
  blockages.splice(0, Infinity, ...real, ...marked.map((own) => ({ ...own, label: "marked", text: "Marked, but not closed yet" })));
  update({ edition: {} });
}

const plannedLinks = new Set(trains.flatMap((train) => train.beneath.plan.map(({ key }) => key)));
function usualTime(ends) {
  const name = ends.map(nameOf).join("–"), isUsed = bothWays(ends).some((key) => plannedLinks.has(key));
  return isUsed ? `${name} usually takes ${minutes(segmentAt.get(linkKey(...ends)).seconds)}.` : `No train is planned over ${name}.`;
}

// `from` and `to` count along the corridor on screen.
function closeLineForm(marked = {}) {
  const { stops } = state.corridor, names = stops.map(({ station }, number) => [number, nameOf(station)]);
  const start = roundUp(Math.max(data.now ?? 0, data.now == null ? (state.from + state.to) / 2 - 1800 : 0), data.now == null ? 1800 : 60);
  const usual = html("div", { class: "hint" });
  const fields = [
    html("p", { class: "hint" }, "Drag over the diagram, click on the map, or choose here."),
    row(labelled("What is closed", choice("kind", CLOSURES))),
    row(labelled("From", choice("from", names))), row(labelled("To", choice("to", names))),
    row(labelled("Starts", timeBox("start", start)), labelled("Reopens", timeBox("end", start + 3600))),
    html("div", { id: "slow" }, row(labelled("Whole running time of each segment, in minutes", textBox("minutes", 15))),
      html("p", { class: "hint" }, "A train takes at least this long. It is not added to the usual time."), usual),
    nowField(),
  ];
  const links = ({ from, to }) => {
    const route = stops.slice(Math.min(from, to), Math.max(from, to) + 1).map(({ station }) => station);
    return pairs(+from < +to ? route : route.reverse());
  };
  const form = openForm("Close a line or a station", "Replan", fields, (values, revision) => {
    const { kind, start, end, minutes } = values;
    if (kind === "station") return changeAt(values, { blockage: [{ station: idOf(stops[values.from].station), start, end }] }, [], revision);
    if (values.from === values.to) throw new Error("Choose two stations, or close the station.");
    const way = links(values), [first] = way;
    if (kind === "slow") return changeAt(values, { slow: way.map((ends) => ({ between: ends.map(idOf), start, end, minutes })) }, [], revision);
    const between = [first[0], way.at(-1)[1]].map(idOf), via = way.slice(1).map(([station]) => idOf(station));
    const only = kind === "way" ? (segmentAt.get(linkKey(...first)).ends[0] === first[0] ? "down" : "up") : undefined;
    return changeAt(values, { blockage: [{ between, via, only, start, end }] }, [], revision);
  });
  const { elements } = form;
  const fill = (values = {}) => {
    for (const [name, value] of Object.entries(values)) elements[name].value = value;
    const own = Object.fromEntries(new FormData(form)), period = { start: secondsOf(own.start), end: secondsOf(own.end) };
    const captions = { station: ["Station"], way: ["The track from", "Towards"] }[own.kind] ?? ["Between", "And"];
    ["from", "to"].forEach((name, place) => {
      elements[name].closest(".row").hidden = !captions[place];
      elements[name].previousSibling.textContent = captions[place];
    });
    byId("slow").hidden = own.kind !== "slow";
    if (own.kind === "slow") usual.replaceChildren(...links(own).map((ends) => html("div", {}, usualTime(ends))));
    const places = own.kind === "station" ? [[stops[own.from].station]] : links(own);
    preview(period.start < period.end ? places.map((place) => ({ place, ...period })) : []);
  };
  form.addEventListener("input", () => fill());
  const middle = Math.floor((stops.length - 1) / 2);
  fill({ from: middle, to: middle + 1, ...marked });
  state.form.mark = { corridor: state.corridor, fill, kind: () => elements.kind.value, times: () => ({ start: elements.start.value, end: elements.end.value }) };
  picking.box = markBox;
  return form;
}

// Fill the open form, or else a new one. Enter then closes what is marked.
function mark(values) {
  const open = state.form?.mark, kind = values.to == null ? "station" : open && open.kind() !== "station" ? open.kind() : "line";
  if (open?.corridor === state.corridor) open.fill({ kind, ...values });
  else closeLineForm({ ...open?.times(), kind, ...values });
  byId("form").querySelector("button.main").focus();
}

// A box takes in the segments whose middles it covers, or else the one that its own middle lies on.
function markBox(times, heights) {
  const spans = pairs(state.corridor.stops), [top, bottom] = [least(heights), most(heights)];
  const middles = spans.map(([a, b]) => (a.at + b.at) / 2), centre = clamp((top + bottom) / 2, 0, 1);
  const covered = [...middles.keys()].filter((number) => top <= middles[number] && middles[number] <= bottom);
  if (!covered.length) covered.push(spans.findIndex(([, b]) => centre <= b.at));
  const step = state.to - state.from > 3 * 3600 ? 300 : 60, snapped = (time) => Math.max(0, Math.round(time / step) * step);
  const start = snapped(least(times)), end = Math.max(start + step, snapped(most(times)));
  mark({ from: covered[0], to: covered.at(-1) + 1, start: clock(start), end: clock(end) });
}

function markPlace(place) {
  const numbers = ({ stops }) => place.map((station) => stops.findIndex((stop) => stop.station === station));
  const holds = (corridor) => !numbers(corridor).includes(-1) && (place.length === 1 || corridor.links.has(linkKey(...place)));
  const corridor = [state.corridor, ...corridors].find(holds);
  if (!corridor) return;
  if (corridor !== state.corridor) update({ corridor, ...ALL_STATIONS });
  const { stops } = corridor, along = pairs(stops).findIndex((ends) => ends.every(({ station }) => place.includes(station)));
  mark(place.length === 1 ? { from: numbers(corridor)[0] } : { from: along, to: along + 1 });
}

Object.assign(picking, { station: (station) => markPlace([station]), segment: ({ ends }) => markPlace(ends), stationTip: "Click to close it" });
on("corridor", "change", () => state.form?.mark && closeLineForm(state.form.mark.times()));
