// The orders of the timetable on screen. They take time to work out, so they are asked for only while in view.

const orderList = { key: null, rows: [], asking: false };
const all = () => byId("orders-all").checked;
const ordersKey = () => `${desk.status.serial} ${state.revision} ${desk.status.now} ${all()}`;

async function fetchOrders() {
  if (state.view !== "orders" || orderList.asking || orderList.key === ordersKey()) return;
  const key = ordersKey();
  orderList.asking = true;
  byId("order-list").setAttribute("aria-busy", true);
  if (!orderList.rows.length) refill("order-list", html("p", { class: "why" }, "Working out the orders…"));
  try {
    orderList.rows = await (await ask("orders", { all: all() })).json();
    listOrders();
  } catch (error) {
    complain(error);
  }
  Object.assign(orderList, { key, asking: false });
  byId("order-list").setAttribute("aria-busy", key !== ordersKey());
  fetchOrders();
}

function listOrders() {
  const { label, fits } = filterOf(byId("orders-filter").value, trains, stations), count = orderList.rows.length;
  const rows = orderList.rows.filter(({ train, station }) => fits({ trains: [train], stations: [station] })).map(({ time, kind, train, text, why, marks }) => html("tr", {},
    html("td", {}, link(clock(time), () => chooseTrain(trainById.get(train), time), { title: "Show on the diagram" })),
    html("td", {}, html("span", { class: `kind ${kind}` }, kind)),
    html("td", {}, text, marks.map((own) => html("span", { class: `kind ${own.replace(/ \d.*/, "").replace(" ", "-")}` }, own))), html("td", { class: "why" }, why)));
  const head = html("thead", {}, html("tr", {}, ["Time", "Kind", "Order", "Why"].map((name) => html("th", { scope: "col" }, name))));
  refill("order-list", rows.length ? html("table", {}, head, html("tbody", {}, rows)) : html("p", { class: "why" }, count ? "No order fits the filter." : "There is nothing to order."));
  byId("orders-shown").textContent = shownText(rows.length, count, label);
  byId("orders-title").textContent = ordersTitle();
}

// Through `ask`, so that a refusal shows on the desk and not in a file.
async function download(path) {
  const response = await ask(path, { serial: desk.status.serial, all: all() }), href = URL.createObjectURL(await response.blob());
  html("a", { href, download: /filename="(.*)"/.exec(response.headers.get("Content-Disposition"))[1] }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function ordersTitle() {
  const { accepted, inForce, saved } = desk.status;
  if (all()) return "All orders given";
  if (accepted != null) return `Orders of ${saved[accepted].name}`;
  if (inForce == null) return "Draft orders, not accepted yet";
  const changes = orderList.rows.filter(({ marks }) => marks.includes("new")).length;
  return `Orders of ${saved[inForce].name}, with ${several(changes, "change")} not accepted yet`;
}

following(["status", "view"], fetchOrders);
on("orders-all", "change", fetchOrders);
on("orders-filter", "input", listOrders);
on("download", "click", () => download("orders.csv").catch(complain));
on("realtime", "click", () => download("trip-updates.pb").catch(complain));
on("print", "click", () => open(address("orders.html", { serial: desk.status.serial, all: all(), filter: byId("orders-filter").value }), "_blank", "noopener"));
on("report", "click", () => open(address("report.html"), "_blank", "noopener"));
byId("realtime").hidden = !data.fromFeed;
