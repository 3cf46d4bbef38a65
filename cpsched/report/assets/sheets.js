// The sheets: showing those that are chosen, and printing them without the rest of the page.

function makeSheets() {
  const choice = byId("sheet"), sheets = [...document.querySelectorAll(".sheet")];
  if (!choice) return;
  const show = () => sheets.forEach((sheet, number) => (sheet.hidden = ![`${number}`, sheet.dataset.kind].includes(choice.value)));
  choice.addEventListener("change", show);
  byId("print-sheets").addEventListener("click", () => {
    document.body.classList.add("only-sheets");
    print();
  });
  addEventListener("afterprint", () => document.body.classList.remove("only-sheets"));
  show();
}

makeSheets();
