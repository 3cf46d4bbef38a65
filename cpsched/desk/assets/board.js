// What the desk shows beside the diagram: the figures, the facts, what changed, and what is saved.

const MOST_CHANGES = 12;
const link = (text, onclick, more = {}) => html("button", { class: "link", type: "button", onclick, ...more }, text);
const several = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;
const following = (keys, draw) => watch(keys, () => desk.status && draw(desk.status, desk.picture));

// Filling a list anew must not take the keyboard's place in it away.
function refill(id, ...children) {
  const box = byId(id), stops = () => [...box.querySelectorAll("button, summary")], place = stops().indexOf(document.activeElement);
  box.replaceChildren(...children.flat().filter(Boolean));
  if (place >= 0) stops()[Math.min(place, stops().length - 1)]?.focus({ preventScroll: true });
}

function searchText({ search, pending, stale, step, message, gap, bound }) {
  if (["accept", "keep"].includes(state.acting)) return "Saving it, with its orders and report…";
  if (search === "stopping") return "Stopping…";
  if (pending || (stale && search)) return `Working on: ${pending ?? step}`;
  if (stale) return "Out of date.";
  if (search) return message || "Checked, and looking for a cheaper one…";
  return gap === 0 ? "Checked. No timetable costs less." : `Checked.${bound == null ? "" : ` No timetable costs less than ${figure(Math.floor(bound))}.`}`;
}

following(["status", "acting"], (status) => {
  const { cost, gap, search, pending, undo, redo, accepted, inForce, saved, stale, feed } = status, done = accepted != null;
  byId("cost").textContent = figure(Math.round(cost * 10) / 10);
  byId("gap").textContent = gap == null ? "–" : gap > 0 && gap < 0.001 ? "<0.1%" : `${+(gap * 100).toFixed(1)}%`;
  byId("search").textContent = searchText(status);
  byId("search-tile").classList.toggle("busy", search != null || state.acting != null);
  byId("stop").hidden = !search;
  byId("go-on").hidden = search != null || (gap === 0 && !stale);
  Object.assign(byId("undo"), { disabled: !(pending ?? undo), title: `Undo: ${pending ?? undo ?? "nothing"} (Ctrl+Z)` });
  Object.assign(byId("redo"), { disabled: !redo || !!pending, title: `Redo: ${redo ?? "nothing"} (Ctrl+Y)` });
  Object.assign(byId("accept"), { disabled: done || stale || !!pending || (!undo && inForce == null && !feed), textContent: done ? `✓ Accepted as ${saved[accepted].name}` : "Accept this plan" });
  byId("accept").classList.toggle("done", done);
  Object.assign(document.body.dataset, { ready: "", search: search ?? "over", step: pending || stale ? "" : status.step });
});

watch(["status", "trouble", "dismissed"], () => {
  const failure = desk.status?.failure, seen = `${desk.status?.revision} ${failure}`;
  const text = state.trouble ?? (state.dismissed === seen ? "" : failure), box = byId("failure");
  box.hidden = !text;
  if (box.firstChild?.textContent !== text) box.replaceChildren(html("span", {}, text), link("Dismiss", () => update({ trouble: null, dismissed: `${desk.status?.revision} ${desk.status?.failure}` })));
});

following([], (status, { late, worst, lost, passengers, warnings }) => {
  const tile = (label, count, detail, value = figure(count)) => html("div", { class: `tile ${count ? label.split(" ").at(-1).toLowerCase() : ""}` },
    html("div", { class: "label" }, label), html("div", { class: "value" }, value), html("div", { class: "detail" }, detail));
  refill("service", tile("Trains late", late, worst && `at worst by ${Math.round(worst[1] / 60)} min`), lost.map((own) => tile(...own)),
    passengers ? tile(passengers[0], 0, passengers[2], passengers[1]) : []);
  byId("warnings").hidden = !warnings.length;
  refill("warnings", html("summary", {}, `${several(warnings.length, "note")} on the case and the rules`), warnings.map((text) => html("p", { class: "hint" }, text)));
});

// Each better timetable fills it anew, and must not fold up what is being read.
following([], (status, { pattern }) => {
  const open = byId("pattern").querySelector("details[open]") ? "" : null;
  byId("pattern").hidden = !pattern.length;
  refill("pattern-lines", pattern.flatMap(({ text, exceptions }) => [html("p", { class: "pattern-line" }, text),
    exceptions.length > 0 && html("details", { class: "exceptions", open }, html("summary", {}, several(exceptions.flatMap(([, ids]) => ids).length, "exception")),
      exceptions.map(([what, ids]) => html("p", {}, `${what}: `, ids.map((id) => link(id, () => chooseTrain(trainById.get(id)))))))]));
});

// A double click would go on to the entry that has moved up under the pointer.
const removing = new Set();
function remove(text, { detail }) {
  if (detail > 1 || removing.has(text)) return;
  removing.add(text);
  change({}, [text]).catch(complain).finally(() => removing.delete(text));
}

following(["revision", "form"], ({ pending, undo, now, feed }, { facts, notes }) => {
  const disabled = pending ? "" : null;
  byId("welcome").hidden = !!(undo || pending || state.form || feed);
  byId("facts").hidden = !facts.length && !now;
  byId("facts-title").textContent = now ? `In force at ${clock(now)}` : "In force";
  refill("fact-list", facts.map(({ text, blockage, decided, void: why, keep }, number) => html("li", { class: why ? "void" : null },
    html("span", {}, text, decided && html("span", { class: "kind by-hand" }, "by hand")),
    html("span", { class: "links" },
      blockage && link("Change end", () => endForm(number), { disabled, "aria-label": `Change the end of: ${text}` }),
      blockage && link("Turn all", () => turnAllForm(number), { disabled, "aria-label": `Turn all trains for: ${text}` }),
      blockage && link("Buses", () => busForm(number), { disabled, "aria-label": `Run buses for: ${text}` }),
      keep && link("Keep it", () => change({ keep: [{ train: keep }] }).catch(complain), { disabled, title: `${keep} is to run whole` }),
      link("Remove", (event) => remove(text, event), { disabled, "aria-label": `Remove: ${text}` })),
    why && html("p", { class: "error" }, `Void: ${why}.`))));
  refill("fact-notes", notes.map((text) => html("p", { class: "error" }, text)),
    notes.length > 0 && html("p", { class: "hint" }, "If it ran otherwise, choose the train and press Seen."),
    !now && html("p", { class: "error" }, "The clock is not set, so the whole day is planned anew. If trains are running, ", link("say what time it is", () => nowForm()), "."));
});

let feedShown = null;
following(["status"], ({ feed, pending }) => {
  const key = JSON.stringify([feed, pending]);
  byId("feed").hidden = !feed;
  if (!feed || key === feedShown) return;
  feedShown = key;
  const more = feed.facts.length - MOST_CHANGES;
  refill("feed-news", feed.troubles.map((text) => html("p", { class: "error" }, text)), html("p", { class: "hint" }, feed.age),
    html("ul", {}, feed.suggestions.map(({ text, words, entry }) => html("li", {}, html("span", {}, `An alert suggests: ${text}`, html("div", { class: "hint" }, words)),
      link("Confirm", () => change({ blockage: [entry] }).catch(complain), { disabled: pending ? "" : null, "aria-label": `Confirm: ${text}` }))),
    feed.facts.slice(0, MOST_CHANGES).map((text) => html("li", {}, html("span", {}, text)))),
    [...(more > 0 ? [`And ${more} more.`] : []), ...feed.notes].map((text) => html("p", { class: "hint" }, text)));
});

following(["revision", "allChanges"], ({ step, saved, compared }, { difference }) => {
  byId("changes").hidden = !difference && !saved.length;
  const options = [html("option", { value: -1 }, "since the step before"), ...saved.map(({ name }, value) => html("option", { value }, `against ${name}`))];
  if (byId("compared").length !== options.length) byId("compared").replaceChildren(...options);
  byId("compared").value = compared ?? -1;
  if (!difference) return ["verdict", "change-list"].forEach((id) => refill(id));
  const { cost, costs, caveats, trains: moved } = difference, shown = state.allChanges ? moved : moved.slice(0, MOST_CHANGES);
  refill("verdict", compared == null && html("p", {}, step),
    html("p", {}, html("b", {}, cost ? `Costs ${figure(Math.abs(Math.round(cost * 10) / 10))} ${cost > 0 ? "more" : "less"}` : "Same cost"), ` · ${moved.length ? several(moved.length, "train") : "no train"} changed`));
  refill("change-list",
    costs.length > 1 && html("p", { class: "hint" }, costs.map(([rule, amount]) => `${rule.replaceAll("_", " ")} ${amount}`).join(" · ")),
    html("table", {}, shown.map(([id, amount, text]) => html("tr", {},
      html("td", {}, link(id, () => chooseTrain(trainById.get(id)), { title: id })), html("td", {}, text), html("td", { class: "number" }, amount)))),
    shown.length < moved.length && link(`Show all ${moved.length}`, () => update({ allChanges: true })),
    caveats.map((text) => html("p", { class: "hint" }, text)));
});

following(["revision"], ({ saved, inForce, pending }) => {
  byId("saved").hidden = !saved.length;
  refill("saved-list", saved.map(({ kind, name, now, cost, folder }, number) => html("li", {},
    html("span", { title: `Saved in ${folder}` }, html("b", {}, name), ` · cost ${figure(Math.round(cost * 10) / 10)}`,
      html("div", { class: "hint" }, `${kind === "plan" ? "accepted" : "variant"}${now ? ` at ${clock(now)}` : ""}${number === inForce ? "; the trains follow it" : ""}`)),
    link("Compare", () => act("compare", { number }).catch(complain), { "aria-label": `Compare with ${name}` }),
    link("Open", () => act("open", { number }).catch(complain), { disabled: pending ? "" : null, title: "Take up its entries and its timetable, as a draft from now on", "aria-label": `Open ${name}` }))));
});
