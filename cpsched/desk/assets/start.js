// The buttons, the keys and the views. Then the page begins to follow its server.

function showView(view) {
  for (const button of byId("tabs").children) {
    button.setAttribute("aria-pressed", button.dataset.view === view);
    byId(button.dataset.view).hidden = button.dataset.view !== view;
  }
  if (view !== state.view) update({ view, size: {} });
}

const ACTIONS = {
  close: () => closeLineForm(), "report-late": () => lateForm(), "move-now": nowForm, keep: variantForm,
  undo: () => act("undo"), redo: () => act("redo"), stop: () => act("stop"), "go-on": () => act("go-on"),
  accept: () => act("accept", { serial: desk.status.serial }).then(() => showView("orders")),
};
for (const [id, action] of Object.entries(ACTIONS)) on(id, "click", () => desk.status && action()?.catch?.(complain));
on("tabs", "click", ({ target }) => target.closest("button") && showView(target.closest("button").dataset.view));
on("compared", "change", ({ target }) => act("compare", { number: +target.value }).catch(complain));

addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase(), control = event.ctrlKey || event.metaKey;
  if (key === "escape") {
    if (state.form) return closeForm();
    document.activeElement.blur();
    return update({ train: null });
  }
  if (event.altKey || event.target.closest("input, select")) return;
  if (key === "/" && !control) {
    showView("diagram");
    byId("find").focus();
    byId("find").select();
  } else {
    const name = !control ? key : key === "z" && event.shiftKey ? "control+y" : `control+${key}`;
    const button = [...document.querySelectorAll("[aria-keyshortcuts]")].find((own) => own.getAttribute("aria-keyshortcuts").toLowerCase() === name);
    if (!button || button.hidden) return;
    button.click();
  }
  event.preventDefault();
});

// The diagram takes whatever room is left, which changes with what is above it.
new ResizeObserver(() => update({ size: {} })).observe(canvas);
byId("find").title = "Key: /";
state.station = null;
showView("diagram");
follow();
