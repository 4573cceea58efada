// A link to a subject opens its section, which a browser leaves shut.
function openLinked(hash) {
  const target = document.getElementById(hash.slice(1));
  if (target instanceof HTMLDetailsElement) target.open = true;
}
document.addEventListener("click", (event) => openLinked(event.target.hash || ""));
openLinked(location.hash);

// A table that is cut off says how many rows it has, and opens on request.
for (const box of document.querySelectorAll(".scroll, .long")) {
  if (box.scrollHeight <= box.clientHeight + 1) continue;
  const count = box.querySelectorAll("tbody tr, li").length;
  const button = Object.assign(document.createElement("button"), { className: "more" });
  const label = () => (button.textContent = box.classList.contains("whole") ? "Show fewer" : `Show all ${count} rows`);
  button.addEventListener("click", () => (box.classList.toggle("whole"), label()));
  label();
  box.after(button);
}
