// A link to a subject opens its section, which a browser leaves shut.
function openLinked(hash) {
  const target = document.getElementById(hash.slice(1));
  if (target instanceof HTMLDetailsElement) target.open = true;
}
document.addEventListener("click", (event) => openLinked(event.target.hash || ""));
openLinked(location.hash);

// A short table is shown whole. A long one says how many rows it has, and opens on request.
const SHORT = 15;
for (const box of document.querySelectorAll(".scroll, .long")) {
  if (box.scrollHeight <= box.clientHeight + 1) continue;
  const count = box.querySelectorAll("tbody tr, li").length;
  if (count <= SHORT && box.matches(".scroll")) {
    box.classList.add("whole");
    continue;
  }
  const button = Object.assign(document.createElement("button"), { className: "more" });
  const label = () => (button.textContent = box.classList.contains("whole") ? "Show fewer" : `Show all ${count} rows`);
  button.addEventListener("click", () => (box.classList.toggle("whole"), label()));
  label();
  box.after(button);
}
