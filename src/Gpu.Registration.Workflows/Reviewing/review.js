// Joins the table, the viewer and the keys, and keeps the choices.

const byId = id => document.getElementById(id);
const data = JSON.parse(byId("data").textContent), { items } = data;

// Choices outlive a closed tab. They belong to these very results, so a new run starts from its own table.
const storeKey = "gpureg review " + document.body.dataset.stamp;
function withStore(use) {
  try { use(localStorage); } catch { /* The browser keeps nothing for this page; saving the table still works. */ }
}
withStore(store => JSON.parse(store.getItem(storeKey) ?? "[]").forEach((review, i) => items[i].review = review));

const findings = data.columns.findIndex(column => column.name === "findings");
const viewer = new Viewer(byId("stage"), data.fixedName);
const list = new List(byId("list"), [
  { name: "id", cell: item => item.id },
  { name: "review", meaning: "Your choice", cell: item => item.review, style: item => item.review },
  { name: "verdict", meaning: "gpureg's own", cell: item => item.verdict, style: item => item.verdict, rank: item => VERDICTS.indexOf(item.verdict) },
  ...data.columns.map((column, i) => ({
    ...column,
    cell: item => item.cells[i],
    style: item => String(item.cells[findings] ?? "").split(" ").includes(column.name) ? "doubtful" : "",
  })),
], items, describe);

function describe(item, next) {
  byId("name").textContent = item?.id ?? "";
  Object.assign(byId("verdict"), { textContent: item?.verdict ?? "", className: item?.verdict ?? "" });
  byId("reasons").replaceChildren(...(item?.reasons ?? []).map(reason => Object.assign(document.createElement("li"), { textContent: reason })));
  byId("regions").textContent = item?.regions.length ? `In doubt: ${item.regions.join("; ")}.` : "";
  document.querySelectorAll("[data-choice]").forEach(button => button.ariaPressed = String(button.dataset.choice === item?.review));
  const count = test => items.filter(test).length;
  byId("tally").textContent = `${list.rows.length} of ${items.length} shown; ${count(one => one.verdict !== "good" && !one.review)} flagged and undecided, `
    + `${count(one => one.review === "accept")} accepted, ${count(one => one.review === "exclude")} excluded`;
  viewer.show(item, data.shared).then(() => next?.pictures && loadPictures(next.pictures)).catch(() => { /* Its own turn tells. */ });
}

function choose(review) {
  if (!list.current) return;
  list.current.review = review;
  withStore(store => store.setItem(storeKey, JSON.stringify(items.map(item => item.review))));
  list.step(review ? 1 : 0);
}

function save() {
  const lines = [data.header, ...items.map(item => `${item.line},${item.review}`), ""];
  const href = URL.createObjectURL(new Blob([lines.join("\n")], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: "review.csv" }).click();
  Object.assign(byId("next-step"), { hidden: false, textContent: "Your browser saves review.csv with its downloads. " + data.nextStep });
}

const keys = {
  arrowdown: () => list.step(1), j: () => list.step(1), arrowup: () => list.step(-1), k: () => list.step(-1),
  arrowleft: () => viewer.page(-1), arrowright: () => viewer.page(1),
  a: () => choose("accept"), x: () => choose("exclude"), u: () => choose(""), s: save,
};
for (const button of document.querySelectorAll("[data-show]")) {
  const mark = () => button.ariaPressed = String(viewer.shows[button.dataset.show]);
  button.addEventListener("click", keys[button.dataset.key] = () => { viewer.toggle(button.dataset.show); mark(); });
  mark();
}
document.querySelectorAll("[data-choice]").forEach(button => button.addEventListener("click", () => choose(button.dataset.choice)));
document.querySelectorAll("[data-step]").forEach(button => button.addEventListener("click", () => list.step(Number(button.dataset.step))));
byId("save").addEventListener("click", save);
addEventListener("keydown", event => {
  const isTyping = event.target.type === "text", action = keys[event.key.toLowerCase()];
  if (isTyping && ["Enter", "Escape"].includes(event.key)) event.target.blur();
  if (isTyping || !action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});

document.querySelector("h1").textContent = document.title;
byId("legend").textContent = `Red: the ${data.fixedName}'s edges. Yellow: where the fit is in doubt. `
  + `Flicker shows the ${data.fixedName} in turn. Left and right keys, or the wheel, change the slice.`;
list.filter();
