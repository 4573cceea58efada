// A link to a subject opens its section, which a browser leaves shut.
function openLinked(hash) {
  const target = document.getElementById(hash.slice(1));
  if (target instanceof HTMLDetailsElement) target.open = true;
}
openLinked(location.hash);

// The page holds each figure once. A canvas turns it into a PNG file.
async function saveFigure(button) {
  const image = button.closest("figure").querySelector("img");
  await Object.assign(image, { loading: "eager" }).decode();
  const canvas = Object.assign(document.createElement("canvas"), { width: image.naturalWidth, height: image.naturalHeight });
  canvas.getContext("2d").drawImage(image, 0, 0);
  canvas.toBlob((blob) => {
    Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: button.dataset.save }).click();
  });
}

// The text stays selected, for a browser that allows a page no access to the clipboard.
async function copy(button) {
  const text = document.getElementById(button.dataset.copy);
  getSelection().selectAllChildren(text);
  await navigator.clipboard.writeText(text.innerText);
  button.textContent = "Copied";
}

// A cell sorts by its data-sort, or else by its text. Cells without a value come last.
function sortBy(head) {
  const [table, isText] = [head.closest("table"), head.matches(".text")];
  const sign = head.ariaSort === "ascending" ? -1 : 1;
  const keyOf = ({ dataset, textContent }) => (isText ? textContent : parseFloat(dataset.sort ?? textContent.replace("−", "-").replace(/,(?=\d)/g, "")));
  const rows = [...table.tBodies[0].rows].map((row) => [keyOf(row.cells[head.cellIndex]), row]);
  const { compare } = new Intl.Collator(undefined, { numeric: true });
  rows.sort(([a], [b]) => (isText ? sign * compare(a, b) : isNaN(a) - isNaN(b) || sign * (a - b)));
  table.tBodies[0].append(...rows.map(([, row]) => row));
  for (const other of head.parentElement.cells) other.ariaSort = null;
  head.ariaSort = sign > 0 ? "ascending" : "descending";
  table.parentElement.scrollTop = 0;
}

document.addEventListener("click", ({ target }) => {
  openLinked(target.hash || "");
  if (target.dataset.save) saveFigure(target);
  if (target.dataset.copy) copy(target);
  if (target.closest(".sortable th")) sortBy(target.closest("th"));
});

// A short table is shown whole. A long one says how many rows it has, and grows on request.
const SHORT = 15;
for (const box of document.querySelectorAll(".scroll, .long")) {
  box.tabIndex = 0;
  const hint = Object.assign(document.createElement("p"), { className: "sideways", textContent: "Scroll sideways for more columns →" });
  if (box.matches(".scroll")) {
    box.prepend(hint);
    new ResizeObserver(() => (hint.hidden = box.scrollWidth <= box.clientWidth + 1)).observe(box.lastElementChild);
  }
  if (box.matches(".fixed") || box.scrollHeight <= box.clientHeight + 1) continue;
  const count = box.querySelectorAll("tbody tr, li").length;
  if (count <= SHORT && box.matches(".scroll")) {
    box.classList.add("whole");
    continue;
  }
  const button = Object.assign(document.createElement("button"), { className: "more link" });
  const label = () => (button.textContent = box.classList.contains("tall") ? "Show fewer" : `Show more of the ${count} rows`);
  button.addEventListener("click", () => (box.classList.toggle("tall"), label(), box.scrollIntoView({ block: "nearest" })));
  label();
  box.after(button);
}
