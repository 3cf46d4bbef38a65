// The cost of the best timetable and the proven bound, as the search went on.

function roundSteps(limit, count) {
  const size = 10 ** Math.floor(Math.log10(limit / count)), step = size * [1, 2, 5, 10].find((n) => n * size >= limit / count);
  return Array.from({ length: Math.floor(limit / step) + 1 }, (_, index) => index * step);
}

function drawProgress() {
  const width = roomIn("progress"), points = data.progress, [end, cost, bound] = points.at(-1);
  const highest = most(points.map((point) => point[1] ?? 0));
  // A first timetable can be many times dearer than the last, and would flatten all that follows.
  const limit = 1.08 * (cost ? Math.min(highest, 2.5 * cost) : highest), levels = roundSteps(limit, 5), seconds = end || 1;
  const left = widthOf(figure(levels.at(-1))) + 12, right = width - 16, top = 8, bottom = 216;
  const x = (time) => left + (time / seconds) * (right - left), y = (value) => bottom - (value / limit) * (bottom - top);
  const steps = (column) => points.filter((point) => point[column] != null)
    .map((point, index) => (index ? `H${x(point[0])}V${y(point[column])}` : `M${x(point[0])} ${y(point[column])}`)).join("");
  const series = (column, value, name, stroke, dash, offset) => value != null && [
    svg("path", { d: steps(column), fill: "none", stroke, "stroke-width": 2, "stroke-dasharray": dash }),
    svg("circle", { cx: right, cy: y(value), r: 3, fill: stroke }),
    svg("text", { class: "halo", x: right - 4, y: y(value) + offset, "text-anchor": "end", "font-weight": 650, style: `fill:${stroke}` }, `${name} ${figure(value)}`),
  ];
  const onpointermove = (event) => {
    const time = ((event.clientX - event.currentTarget.getBoundingClientRect().left - left) / (right - left)) * seconds;
    const [at, ...values] = points.findLast((point) => point[0] <= time) ?? points[0];
    showTip(event, [`from ${figure(at)} s`, ...values.map((value, n) => value != null && `${["cost", "bound"][n]} ${figure(value)}`)]);
  };
  const chart = picture(width, bottom + 22, "Cost and bound against time",
    levels.map((level) => [
      svg("line", { class: "grid", x1: left, x2: right, y1: y(level), y2: y(level) }),
      svg("text", { class: "faint", x: left - 6, y: y(level) + 4, "text-anchor": "end" }, figure(level)),
    ]),
    roundSteps(seconds, width < 500 ? 4 : 7).map((time) =>
      svg("text", { class: "faint", x: x(time), y: bottom + 16, "text-anchor": "middle" }, `${+time.toPrecision(3)} s`)),
    series(2, bound, "bound", colour("rerouted"), "5 3", y(bound) > bottom - 20 ? -7 : 16),
    series(1, cost, "cost", colour("ink"), null, -7),
    highest > limit && svg("text", { class: "faint halo", x: right, y: top + 10, "text-anchor": "end" }, `↑ the first timetable cost ${figure(highest)}`));
  byId("progress").replaceChildren(filled(chart, { onpointermove, onpointerleave: () => showTip() }, []));
}

if (byId("progress")) watch(["size"], drawProgress);
