// The page of `cpsched diff`: a row shows its train on the diagram.

picking.stationTip = null;
for (const row of document.querySelectorAll("tr[data-train]")) {
  row.addEventListener("click", () => {
    showTrain(trainById.get(row.dataset.train));
    byId("diagram").scrollIntoView();
  });
}
document.body.dataset.ready = "";
