// A link to a subject opens its section, which a browser leaves shut.
function openLinked(hash) {
  const target = document.getElementById(hash.slice(1));
  if (target instanceof HTMLDetailsElement) target.open = true;
}
document.addEventListener("click", (event) => openLinked(event.target.hash || ""));
openLinked(location.hash);
