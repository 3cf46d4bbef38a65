// Correcting the map: what is chosen on it is edited in a form, and every edit is an entry of corrections.toml.

const [editor, output] = ["editor", "toml"].map((id) => document.getElementById(id));
const edits = { segments: new Map(), stations: new Map() };

function element(name, properties, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

function choice(label, name, options, value, onchange) {
  const select = element("select", { name, onchange }, ...options.map(([key, text]) => element("option", { value: key }, text)));
  select.value = value;
  return element("label", {}, `${label} `, select);
}

// JSON's strings are TOML's too, but for one character.
const inToml = (value) => JSON.stringify(value).replaceAll("\x7f", "\\u007f");
const entry = (kind, keys) => `[[${kind}]]\n${Object.entries(keys).map(([key, value]) => `${key} = ${inToml(value)}\n`).join("")}`;

function writeCorrections() {
  const entries = [
    ...[...edits.segments.values()].map((keys) => entry("segment", keys)),
    ...[...edits.stations].filter(([, keys]) => Object.keys(keys).length).map(([{ name }, keys]) => entry("station", { name, ...keys })),
  ];
  output.value = [data.corrections, ...entries].filter(Boolean).join("\n");
  document.getElementById("save").href = `data:application/toml;charset=utf-8,${encodeURIComponent(output.value)}`;
  draw();
}

// A later entry overrides an earlier one, so the latest edit goes last.
function setTracks(place, own, tracks) {
  const key = JSON.stringify(place.between);
  edits.segments.delete(key);
  edits.segments.set(key, { ...place, tracks });
  for (const segment of own) segment.single = tracks === 1;
  writeCorrections();
}

function editSegment(segment) {
  const stretch = data.stretches[segment.stretch], between = segment.ends.map((end) => stations[end].name);
  const along = stretch ? segments.filter((other) => other.stretch === segment.stretch) : [];
  const parts = [[{ between }, [segment], "This segment"]];
  if (along.length > 1) parts.unshift([stretch.place, along, `The stretch of ${along.length} segments`]);
  const rows = parts.map(([place, own, title]) => element("p", {}, `${title}, ${place.between.join("–")}: `,
    ...[[1, "Single track"], [2, "Double track"]].map(([tracks, text]) => element("button", {
      type: "button",
      ariaPressed: own.every(({ single }) => single === (tracks === 1)),
      onclick: () => {
        setTracks(place, own, tracks);
        editSegment(segment);
      },
    }, text))));
  chosen = [...new Set(parts[0][1].flatMap(({ ends }) => ends))].map((end) => stations[end]);
  editor.replaceChildren(...rows, element("p", { className: "note" }, stretch?.evidence ?? ""));
  draw();
}

function setStation(station, key, value) {
  const keys = edits.stations.get(station) ?? {};
  if (value === undefined) delete keys[key];
  else keys[key] = value;
  edits.stations.set(station, keys);
}

function editStation(station) {
  const now = { ...station, ...edits.stations.get(station) };
  const changing = (key, read) => ({ target }) => {
    setStation(station, key, target.value === "" || !target.reportValidity() ? undefined : read(target.value));
    writeCorrections();
  };
  const yesOrNo = (label, key) => choice(label, key, [["", "as imported"], ["true", "yes"], ["false", "no"]], `${now[key] ?? ""}`, changing(key, JSON.parse));
  const tracks = element("input", { name: "tracks", type: "number", min: 1, max: 1000, value: now.tracks, onchange: changing("tracks", Number) });
  const confirm = element("button", { type: "button", onclick: () => tracks.onchange({ target: tracks }) }, "Confirm");
  chosen = [station];
  editor.replaceChildren(
    element("p", {}, element("b", {}, station.name), " ", element("label", {}, "Tracks ", tracks), confirm, yesOrNo("Crossover", "crossover"), yesOrNo("Trains can turn", "turn")),
    element("p", { className: "note" }, station.evidence));
  draw();
}

Object.assign(picking, { segment: editSegment, station: editStation });
document.getElementById("find").onchange = ({ target }) => {
  const station = stations.find(({ name }) => name === target.value);
  if (station) showAround([station]);
  if (station) editStation(station);
};
document.getElementById("only-planned").onclick = () => {
  for (const station of stations) if (station.turn == null && edits.stations.get(station)?.turn == null) setStation(station, "turn", false);
  writeCorrections();
};
writeCorrections();
