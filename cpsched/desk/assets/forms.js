// Forms beside the diagram. The server reads and judges what is typed, as it would a disruption's file.

const row = (...children) => html("div", { class: "row" }, children);
const labelled = (text, control) => html("label", {}, text, control);
const textBox = (name, value, more = {}) => html("input", { name, value, required: "", autocomplete: "off", ...more });
const timeBox = (name, time) => textBox(name, time == null ? "" : clock(time), { placeholder: "HH:MM" });
const optionsOf = (entries) => entries.map(([value, text]) => html("option", { value }, text));
const choice = (name, entries, more = {}) => html("select", { name, ...more }, optionsOf(entries));
const roundUp = (time, step = 60) => Math.ceil(time / step) * step;
// Only for what is drawn while it is typed.
function secondsOf(text) {
  const [, hours, minutes, seconds = 0] = /^(\d+)[:.]?(\d\d)(?::(\d\d))?$/.exec(text.trim()) ?? [];
  return hours * 3600 + minutes * 60 + +seconds;
}
const idOf = (station) => stations[station].id;

function showError(box, error) {
  box.querySelector(".error")?.remove();
  box.append(html("p", { class: "error", role: "alert" }, error.message));
}

// `submit` gets the values, and the revision that was on screen when the form opened.
function openForm(title, verb, fields, submit) {
  const opener = state.form?.opener ?? document.activeElement;
  let { revision } = desk.status;
  closeForm();
  const form = html("form", {
    "aria-label": title,
    async onsubmit(event) {
      event.preventDefault();
      try {
        await submit(Object.fromEntries(new FormData(form)), revision);
        closeForm();
      } catch (error) {
        ({ revision } = desk.status);
        showError(form, error);
      }
    },
  }, html("h2", {}, title), fields, row(html("button", { class: "main" }, verb), html("button", { type: "button", onclick: closeForm }, "Never mind")));
  byId("form").replaceChildren(form);
  byId("form").hidden = false;
  update({ form: { opener } });
  const first = form.querySelector("input, select");
  first.focus();
  first.select?.();
  return form;
}

function closeForm() {
  const { opener } = state.form ?? {};
  byId("form").hidden = true;
  byId("form").replaceChildren();
  picking.box = null;
  preview([]);
  update({ form: null });
  opener?.focus({ preventScroll: true });
}

// Trains follow only a plan that was accepted, so moving on offers to accept the one on screen.
function acceptFirst() {
  const { accepted, inForce, saved } = desk.status, followed = inForce == null ? "the day's plan" : saved[inForce].name;
  if (accepted != null) return html("p", { class: "hint" }, `Until then the trains have run by ${followed}.`);
  if (!desk.picture.facts.length && inForce == null && !desk.status.feed) return null;
  return [
    row(html("label", { class: "tick" }, html("input", { type: "checkbox", name: "accept", checked: "" }), "Accept the plan on screen first")),
    html("p", { class: "hint" }, `Until then the trains have run by it, or else by ${followed}.`),
  ];
}

// It is one request, so that a refusal leaves everything as it was.
const changeAt = ({ now, accept }, add, remove, revision) => change(now?.trim() ? { ...add, now } : add, remove, revision, accept && desk.status.serial);

// On a new desk, the first trouble is the likeliest occasion to set the clock.
const nowField = () => !desk.status.now && row(labelled("It is now (blank: before the first train)", textBox("now", "", { placeholder: "HH:MM", required: null })));

function nowForm() {
  const fields = [row(labelled("It is now", timeBox("now", desk.status.now ? roundUp(desk.status.now + 900, 300) : null))),
    html("p", { class: "hint" }, "The clock never goes back, not even by Undo."), acceptFirst()];
  openForm("Move now on", "Replan", fields, (values, revision) => changeAt(values, {}, [], revision));
}

function endForm(number) {
  const { text, blockage } = desk.picture.facts[number];
  const endNow = () => {
    form.elements.end.value = form.elements.now.value;
    form.requestSubmit();
  };
  const fields = [
    html("p", {}, text),
    row(labelled("Reopens at", timeBox("end", blockage.end)), labelled("It is now", textBox("now", desk.status.now ? clock(desk.status.now) : "", { placeholder: "HH:MM", required: null })), html("button", { type: "button", onclick: endNow }, "Reopen now")),
    acceptFirst(),
  ];
  const form = openForm("Lengthen or end the closure", "Replan", fields, (values, revision) => {
    const never = secondsOf(values.end) === blockage.start;
    return changeAt(values, never ? {} : { blockage: [{ ...blockage, start: clock(blockage.start), end: values.end }] }, [text], revision);
  });
}

// Two stations, at first those at the ends of a closure.
const endFields = ({ between, station }, label) => ["from", "to"].map((name, at) => {
  const control = choice(name, stations.map((_, own) => [idOf(own), nameOf(own)]));
  control.value = between?.[at] ?? station;
  return row(labelled(at ? "And" : label, control));
});

function turnAllForm(number) {
  const { text, blockage } = desk.picture.facts[number];
  const fields = [html("p", {}, text), endFields(blockage, "Turn at"),
    row(labelled("From", timeBox("start", Math.max(desk.status.now, blockage.start))), labelled("Until", timeBox("end", blockage.end))),
    html("p", { class: "hint" }, "Each train that is due between the two then ends at one and starts at the other.")];
  openForm("Turn all trains", "Replan", fields, ({ from, to, start, end }, revision) => change({ turn_all: [{ stations: [from, to], start, end }] }, [], revision));
}

// A train that has left its origin has a first part whatever is decided, so that needs an end.
function startForm(train, gone) {
  const places = train.plan.slice(1, -1).map(({ station, departure }) => [idOf(station), `${nameOf(station)}, due ${clock(departure)}`]);
  const end = choice("end", [...(gone ? [] : [["", "It does not run before"]]), ...places]), start = choice("start", places);
  const restart = train.calls.findLastIndex(({ starts }) => starts), next = train.calls.find(({ departure }) => departure >= (data.now ?? 0));
  const offer = (control, call) => call && places.some(([id]) => id === idOf(call.station)) && (control.value = idOf(call.station));
  offer(end, restart > 0 ? train.calls[restart - 1] : gone && next);
  if (!offer(start, train.calls[restart]) && gone) start.selectedIndex = Math.min(end.selectedIndex + 1, places.length - 1);
  openForm(`Start ${train.id} short`, "Replan", [row(labelled("Its first part ends at", end)), row(labelled("It starts at", start))], (values, revision) =>
    change({ start: [{ train: train.id, station: values.start }], turn: values.end ? [{ train: train.id, station: values.end }] : [] }, [], revision));
}

function busForm(number) {
  const { text, blockage } = desk.picture.facts[number], numeric = { inputmode: "decimal" };
  const fields = [
    html("p", {}, text), endFields(blockage, "Between"),
    row(labelled("Minutes one way", textBox("minutes", 10, numeric)), labelled("First bus at", timeBox("start", roundUp(Math.max(desk.status.now, blockage.start))))),
    row(labelled("Vehicles", textBox("vehicles", 4, numeric)), labelled("Seats (blank: ample)", textBox("seats", "", { ...numeric, required: null }))),
    html("p", { class: "hint" }, "This takes the place of any buses between the same two stations."),
  ];
  const whole = (typed) => (/^\d+$/.test(typed.trim()) ? +typed : typed.trim() || undefined);
  openForm("Run replacement buses", "Replan", fields, ({ from, to, minutes, start, vehicles, seats }, revision) =>
    change({ bus: [{ stations: [from, to], minutes: [minutes], start, vehicles: whole(vehicles), seats: whole(seats) }] }, [], revision));
}

function lateForm(train = state.train) {
  const where = choice("station", [], { required: "" });
  const offer = (own) => {
    const calls = own?.plan ?? [], next = calls.find(({ departure }) => departure >= (data.now ?? 0)) ?? calls.at(-1);
    where.replaceChildren(...optionsOf(calls.map(({ station, departure }) => [idOf(station), `${nameOf(station)}, due ${clock(departure)}`])));
    if (next) where.value = idOf(next.station);
  };
  const named = (box) => {
    const own = trainNamed(box.value, trains);
    box.setCustomValidity(own || !box.value.trim() ? "" : `There is no train ${box.value.trim()}`);
    offer(own);
  };
  const fields = [
    row(labelled("Train", textBox("train", train?.id, { list: "trains", oninput: ({ target }) => named(target) })),
      labelled("Minutes late in all", textBox("minutes", 10, { inputmode: "decimal" }))),
    row(labelled("At", where)), nowField(),
  ];
  offer(train);
  const form = openForm("Report a late train", "Report it", fields, ({ now, ...entry }, revision) => changeAt({ now }, { delay: [entry] }, [], revision));
  form.elements.train.addEventListener("invalid", ({ target }) => showError(form, new Error(target.validationMessage)));
}

function seenForm(train) {
  const places = [...new Set([...train.plan, ...train.calls].map(({ station }) => station))], now = desk.status.now;
  const where = choice("station", places.map((station) => [idOf(station), nameOf(station)]));
  where.value = idOf((train.calls.findLast(({ departure }) => departure < now) ?? train.calls[0] ?? train.plan[0]).station);
  const time = (name) => textBox(name, "", { placeholder: "HH:MM", required: null });
  const fields = [row(labelled("At", where)), row(labelled("Arrived", time("arrival")), labelled("Left", time("departure"))),
    html("p", { class: "hint" }, "This is a fact, whatever was ordered. A later time than now moves the clock on.")];
  openForm(`What was seen of ${train.id}`, "Report it", fields, ({ station, arrival, departure }, revision) =>
    change({ seen: [{ train: train.id, station, arrival: arrival || undefined, departure: departure || undefined }] }, [], revision));
}

function variantForm() {
  const fields = [row(labelled("Name", textBox("name", "", { maxlength: 60 }))), html("p", { class: "hint" }, "To compare with, or to come back to. It gives no orders.")];
  openForm("Save this timetable as a variant", "Save", fields, ({ name }, revision) => act("keep", { name, revision }));
}
