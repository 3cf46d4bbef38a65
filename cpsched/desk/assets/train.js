// The chosen train, and the ways to overrule it.

const MOST_AHEAD = 12;

function chooseTrain(train, time) {
  showView("diagram");
  showTrain(train, time);
  byId("train").querySelector("select, form button")?.focus();
}

// The trains that leave a station before this call, the nearest first; those that go the same way come first.
function trainsAhead(train, call) {
  const onward = train.runs.find(({ from }) => from === call)?.key;
  const plannedThere = (own) => own.plan.slice(0, -1).some(({ station }) => station === call.station);
  return trains.filter((other) => other !== train && !other.cancelled && plannedThere(other))
    .flatMap((other) => other.runs.filter(({ from }) => from.station === call.station && from.departure <= call.departure && from.departure >= (data.now ?? 0))
      .map((run) => ({ other, time: run.from.departure, same: run.key === onward })))
    .sort((a, b) => b.same - a.same || b.time - a.time).slice(0, MOST_AHEAD);
}

function trainPanel(train) {
  const box = byId("train"), { id } = train, { revision } = desk.status;
  const ahead = train.cancelled ? [] : train.runs.map(({ from }) => from).filter(({ departure }) => departure >= (data.now ?? 0));
  const decide = (kind, entry) => change({ [kind]: [entry] }, [], revision).then(() => {
    update({ train: null });
    canvas.focus({ preventScroll: true });
  }, (error) => showError(box, error));
  const action = (name, entry, ...children) => html("form", { onsubmit: (event) => (event.preventDefault(), decide(name, entry())) }, row(children));
  const where = choice("station", ahead.map(({ station, departure }, number) => [number, `${clock(departure)} · ${nameOf(station)}`]));
  const until = timeBox("until"), before = choice("then", [], { required: "" }), station = () => idOf(ahead[where.value].station);
  const turn = html("button", { type: "button", onclick: () => decide("turn", { train: id, station: station() }), title: "It ends at that station" }, "Turn it there");
  const offer = () => {
    const call = ahead[where.value], others = trainsAhead(train, call);
    until.value = clock(roundUp(call.departure + 600));
    before.replaceChildren(...optionsOf(others.map(({ other, time, same }) => [other.id, `${clock(time)} · ${other.id}${same ? "" : " (other way)"}`])));
    if (!others[0]?.same) before.prepend(html("option", { value: "", selected: "" }, "None ahead going its way"));
    before.disabled = before.form.querySelector("button").disabled = !others.length;
    turn.disabled = call.starts;
  };
  where.addEventListener("change", offer);
  const gone = !train.cancelled && train.calls[0].departure < (data.now ?? 0);
  box.replaceChildren(...[
    html("div", { class: "controls" }, html("h2", { id: "train-title" }), link("Close", () => update({ train: null }), { "aria-label": "Close this train's panel" })),
    html("p", { class: "why" }, [train.plan[0], train.plan.at(-1)].map((call) => `${nameOf(call.station)} ${clock(call.departure)}`).join(" → ")),
    ...(ahead.length ? [
      row(labelled("Where it leaves", where)),
      action("hold", () => ({ train: id, station: station(), until: until.value }), labelled("Not to leave before", until), html("button", {}, "Hold it")),
      action("order", () => ({ first: id, then: before.value, station: station() }), labelled("To leave ahead of", before), html("button", {}, "Send it first")),
    ] : [!train.cancelled && html("p", { class: "hint" }, "It has no departure left.")]),
    html("div", { class: "row wide" },
      ahead.length > 0 && turn,
      train.plan.length > 2 && html("button", { onclick: () => startForm(train, gone), title: "It starts beyond its origin, or runs in two parts" }, "Start short…"),
      html("button", { onclick: () => decide("cancel", { train: id }), disabled: gone || train.cancelled ? "" : null, title: gone ? "It has left. Turn it instead." : null }, "Cancel it"),
      html("button", { onclick: () => decide("keep", { train: id }), title: "It is not to be cancelled, turned short or rerouted" }, "Keep it"),
      html("button", { onclick: () => lateForm(train) }, "Late…"),
      html("button", { onclick: () => seenForm(train) }, "Seen…")),
  ].filter(Boolean));
  if (!ahead.length) return;
  // The station that was clicked, or else the one where it waits longest.
  const waits = ahead.map((call, number) => call.departureLate - (number || gone ? call.arrivalLate : 0));
  const height = (call) => state.corridor.stops.find((stop) => stop.station === call.station)?.at ?? Infinity;
  const clicked = state.clickedAt != null && nearest(ahead, (call) => Math.abs(height(call) - state.clickedAt), 1);
  where.value = clicked ? ahead.indexOf(clicked) : Math.max(0, waits.indexOf(most(waits)));
  offer();
}

// A better timetable must not wipe out what is being typed, so the panel is made anew only for another train or step.
let panelOf = null;
following(["train", "revision", "form", "clickedAt"], () => {
  const { train } = state, key = train && JSON.stringify([train.id, train.cancelled, state.revision, state.clickedAt]);
  byId("train").hidden = !train || !!state.form;
  if (document.activeElement !== byId("find")) byId("find").value = train?.id ?? "";
  if (train && key !== panelOf) {
    trainPanel(train);
    byId("train").parentNode.scrollTo(0, 0);
  }
  panelOf = key;
  if (train) byId("train-title").textContent = describe(train);
});

canvas.addEventListener("click", ({ offsetY }) => !state.form && update({ clickedAt: heightAt(offsetY) }));
on("find", "focus", () => update({ clickedAt: null }));
on("find", "keydown", (event) => {
  if (event.key !== "Enter" || !state.train) return;
  event.preventDefault();
  closeForm();
  chooseTrain(state.train);
});
