// Talking to the server. `desk` is what it last said; the pictures follow through `update`.

const desk = { version: 0, edition: 0, status: null, picture: null };
const KEY = new URLSearchParams(location.search).get("key");
const address = (path, more = {}) => `/${path}?${new URLSearchParams({ key: KEY, ...more })}`;
const NO_SERVER = "The desk does not answer. If it was started again, open the new address that it printed. Nothing is lost.";

async function ask(path, more, options) {
  const response = await fetch(address(path, more), options).catch(() => Promise.reject(new Error(NO_SERVER)));
  if (response.ok) return response;
  throw new Error(response.status === 403 ? NO_SERVER : await response.text());
}

// Rejects with the cause in words. The server refuses what was decided on a `revision` that another tab has outdated.
const TAB = `${Math.random()}`;
let lastAct = Promise.resolve();
function act(name, fields = {}) {
  const done = lastAct.then(async () => {
    const body = JSON.stringify({ revision: desk.status.revision, tab: TAB, ...fields });
    update({ acting: name });
    const response = await ask(name, { edition: desk.edition }, { method: "POST", body, headers: { "Content-Type": "application/json" } });
    receive(await response.json());
    update({ trouble: null });
  }).finally(() => update({ acting: null }));
  lastAct = done.catch(() => {});
  return done;
}
const complain = (error) => update({ trouble: error.message });
const change = (add, remove = [], revision = desk.status.revision, accept = undefined) => act("change", { add, remove, revision, accept });

function receive({ version, edition, status, picture }) {
  if (version <= desk.version) return;
  const changes = { status, revision: `${status.revision} ${status.pending} ${status.stale} ${status.accepted}` };
  Object.assign(desk, { version, status });
  if (picture && edition !== desk.edition) Object.assign(changes, take(picture), { edition: (desk.edition = edition) });
  update(changes);
}

// Put a picture's trains, closures and corridors in place of the last one's. Gives what that changes in `state`.
function take(picture) {
  const before = desk.picture, calls = new Map(picture.calls), others = new Map(picture.difference?.calls);
  desk.picture = picture;
  Object.assign(data, { now: picture.now, buses: picture.buses, full: picture.full, singleLines: picture.singleLines, wrongLine: picture.wrongLine, other: picture.difference?.name });
  data.trains.forEach((planned, number) => {
    const { id } = planned, own = calls.has(id) || others.has(id);
    if (!own && !trains[number].own) return;
    trains[number] = trainOf({ ...planned, own, calls: calls.get(id) ?? planned.calls, other: others.get(id) });
    trainById.set(id, trains[number]);
  });
  const times = [...picture.calls.flatMap(([id]) => timesOf(trainById.get(id).runs)), ...picture.blockages.map(({ end }) => end)];
  wholeDay.to = Math.max(wholeDay.to, most(times) + 900);
  blockages.splice(0, Infinity, ...picture.blockages, ...blockages.filter(({ label }) => label));

  // The view stays where it is, but for trouble in a new place.
  const places = (own) => (own?.facts ?? []).filter(({ decided }) => !decided).map(({ blockage, text }) => `${blockage?.between ?? blockage?.station ?? text}`);
  const isNew = places(picture).some((place) => !places(before).includes(place));
  const kept = state.corridor, route = ({ stops }) => `${stops.map(({ station }) => station)}`;
  if (picture.corridors.length) corridors.splice(0, Infinity, ...picture.corridors.map(corridorOf));
  const same = corridors.findIndex((corridor) => route(corridor) === route(kept));
  corridors[same < 0 ? corridors.length : same] = kept;
  const view = isNew ? { corridor: corridors[0], ...disruptedHours(), ...ALL_STATIONS } : {};
  // After new trouble nearly every train differs from the step before, and the plan is the better ground.
  const beneath = picture.difference?.sameTrouble || (data.other && desk.status.compared != null) ? "other" : "plan";
  const step = `${desk.status.step} ${data.other}`, sameStep = step === desk.step && (data.other || state.beneath === "plan");
  desk.step = step;
  return { ...view, ...(sameStep ? {} : { beneath }), train: trainById.get(state.train?.id) ?? null, hovered: undefined };
}

// A browser allows few connections to one server, so a hidden tab holds none.
async function follow() {
  for (;;) {
    while (document.hidden && desk.status) await new Promise((go) => document.addEventListener("visibilitychange", go, { once: true }));
    let news;
    try {
      news = await (await ask("screen", { version: desk.version, edition: desk.edition })).json();
    } catch {
      update({ trouble: NO_SERVER });
      await new Promise((go) => setTimeout(go, 3000));
      continue;
    }
    if (state.trouble === NO_SERVER) update({ trouble: null });
    receive(news);
  }
}
