// The explorer of parcels: a brain, a table and one parcel's details, which follow each other.
(() => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("parcel-data").textContent);
  const [table, brain, chart, search] = ["parcel-table", "brain", "parcel-chart", "parcel-search"].map(byId);
  const body = table.tBodies[0];
  const rows = new Map([...body.rows].map((row) => [+row.dataset.place, row]));
  const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  // Plotly reads tags in its texts.
  const plain = (text) => element("p", { textContent: text }).innerHTML;
  const CONFIG = { displayModeBar: false, responsive: true, scrollZoom: false };
  const VIEWS = { left: [180, 10], right: [0, 10], front: [90, 10], top: [270, 89] };
  let [layer, chosen] = [data.layers[0], rows.keys().next().value];
  let camera = eyeAt(165, 15);

  function eyeAt(azimuth, elevation) {
    const [a, e] = [azimuth, elevation].map((degrees) => (degrees * Math.PI) / 180);
    const [x, y, z] = [Math.cos(a) * Math.cos(e), Math.sin(a) * Math.cos(e), Math.sin(e)].map((v) => 2 * v);
    return { eye: { x, y, z }, up: { x: 0, y: 0, z: 1 }, projection: { type: "orthographic" } };
  }

  function thirds(array) {
    return [0, 1, 2].map((k) => array.slice((k * array.length) / 3, ((k + 1) * array.length) / 3));
  }

  function axes(places) {
    const [x, y, z] = [0, 1, 2].map((axis) => places.map((place) => data.positions[place]?.[axis] ?? null));
    return { type: "scatter3d", x, y, z };
  }

  const cortex = data.cortex && (() => {
    const [x, y, z] = thirds(Float32Array.from(new Int16Array(bytes(data.cortex.points).buffer), (v) => v / 100));
    const [i, j, k] = thirds(new Uint16Array(bytes(data.cortex.faces).buffer));
    return { type: "mesh3d", x, y, z, i, j, k, color: "#b8bec6", opacity: 0.12, hoverinfo: "none" };
  })();

  function drawnPlaces() {
    return [...rows.keys()].filter((place) => !rows.get(place).hidden && layer.values[place] !== null);
  }

  // The cortex catches the pointer. The parcel that is meant lies nearest to the line of sight.
  function pointedAt({ points: [{ customdata, x, y, z }] }) {
    if (customdata !== undefined) return customdata;
    const eye = [camera.eye.x, camera.eye.y, camera.eye.z];
    const aside = (place) => {
      const offset = [x, y, z].map((value, axis) => data.positions[place][axis] - value);
      const along = offset.reduce((sum, value, axis) => sum + value * eye[axis], 0) / Math.hypot(...eye);
      return Math.hypot(...offset) ** 2 - along ** 2;
    };
    return drawnPlaces().sort((a, b) => aside(a) - aside(b))[0];
  }

  // The box is the same whichever parcels are shown, and a millimetre is as long on every axis.
  function frame() {
    const scene = { aspectmode: "manual", aspectratio: {}, dragmode: "turntable", camera };
    const ranges = [..."xyz"].map((name, axis) => {
      const values = [...data.positions.map((position) => position[axis]), ...(cortex?.[name] ?? [])];
      return [Math.min(...values) - 5, Math.max(...values) + 5];
    });
    const longest = Math.max(...ranges.map(([low, high]) => high - low));
    const size = 1.95 * Math.min(1, (brain.clientWidth - 80) / brain.clientHeight);
    ranges.forEach((range, axis) => {
      scene[`${"xyz"[axis]}axis`] = { visible: false, showspikes: false, range };
      scene.aspectratio["xyz"[axis]] = (size * (range[1] - range[0])) / longest;
    });
    return scene;
  }

  function drawBrain() {
    const [places, largest] = [drawnPlaces(), (brain.clientHeight / 28) * Math.min((270 / rows.size) ** 0.33, 1.4)];
    const top = Math.max(...layer.values.map(Math.abs)) || 1;
    const palette = data.palettes[layer.signed ? "signed" : "plain"];
    const parcels = {
      ...axes(places),
      mode: "markers",
      customdata: places,
      hoverinfo: "none",
      marker: {
        color: places.map((place) => layer.values[place]),
        size: places.map((place) => largest * (layer.marked.includes(place) ? 1 : 0.35 + 0.75 * (layer.values[place] / top) ** 2)),
        symbol: places.map((place) => (layer.marked.includes(place) ? "diamond" : "circle")),
        colorscale: palette.map((rgb, k) => [k / (palette.length - 1), `rgb(${rgb})`]),
        cmin: layer.signed ? -top : 0,
        cmax: top,
        opacity: 1,
        line: { color: "#777", width: 1 },
        colorbar: { title: { text: plain(layer.label), side: "right" }, thickness: 10, len: 0.6, x: 0.97 },
      },
    };
    const links = data.partners[chosen].flatMap(([partner]) => [chosen, partner, null]);
    const traces = [
      parcels,
      { ...axes(links), mode: "lines", line: { color: "black", width: 4 }, hoverinfo: "skip" },
      { ...axes([chosen]), mode: "markers", marker: { symbol: "circle-open", size: largest, color: "black" }, hoverinfo: "skip" },
    ];
    const layout = { scene: frame(), showlegend: false, margin: { l: 0, r: 0, t: 0, b: 0 } };
    return Plotly.react(brain, cortex ? [...traces, cortex] : traces, layout, CONFIG);
  }

  function subjectsOf(place) {
    const points = layer.points ?? data.points;
    const [count, low, high] = [points.labels.length, points.low[place], points.high[place]];
    points.levels ??= bytes(points.values);
    const subjects = points.labels.map((label, k) => {
      const level = points.levels[place * count + k];
      return { label, level, y: low + ((high - low) * level) / 254, x: points.x[k], group: points.groups[k] ?? "" };
    });
    return [points, subjects.filter(({ level }) => level < 255)];
  }

  function drawSubjects() {
    const [points, subjects] = subjectsOf(chosen);
    const groups = [...new Set(subjects.map(({ group }) => group))];
    const traces = groups.map((name) => {
      const own = subjects.filter(({ group }) => group === name);
      const trace = { y: own.map(({ y }) => y), name: plain(name) || " ", marker: { size: 5 }, hoverinfo: "text" };
      trace.text = own.map(({ label, y }) => `sub-${label}: ${+y.toPrecision(2)}`);
      if (points.x.length) return { ...trace, x: own.map(({ x }) => x), mode: "markers" };
      return { ...trace, type: "box", boxpoints: "all", pointpos: 0, jitter: 0.7, hoveron: "points", fillcolor: "#0000" };
    });
    const titled = (text) => ({ title: { text: plain(text) }, automargin: true, fixedrange: true, zeroline: false });
    const layout = { xaxis: titled(points.x_label), yaxis: titled(points.y_label), margin: { l: 10, r: 10, t: 10, b: 10 } };
    layout.showlegend = points.x.length > 0 && groups.length > 1;
    if (!points.x.length) layout.xaxis.type = "category";
    return Plotly.react(chart, traces, layout, CONFIG);
  }

  function draw() {
    if (window.Plotly) return Promise.all([brain && drawBrain(), drawSubjects()]);
  }

  function describe() {
    byId("parcel-name").textContent = data.names[chosen];
    const headings = [...table.tHead.rows[0].cells];
    const facts = [...rows.get(chosen).cells].map((cell, k) => [headings[k].innerText, cell.textContent]);
    const shown = facts.filter((_, k) => !headings[k].matches(".name"));
    for (const [name, values] of Object.entries(data.measures)) shown.push([name[0].toUpperCase() + name.slice(1), values[chosen]]);
    byId("parcel-values").replaceChildren(
      ...shown.flatMap(([name, value]) => [element("dt", { textContent: name }), element("dd", { textContent: value })]),
    );
    byId("parcel-partners").replaceChildren(
      ...data.partners[chosen].map(([partner, share, mean]) => {
        const [item, button] = [element("li"), element("button", { textContent: data.names[partner], className: "link" })];
        button.dataset.place = partner;
        item.append(button, element("div", { textContent: `${share}; ${mean}`, className: "undo" }));
        return item;
      }),
    );
    const sorted = subjectsOf(chosen)[1].sort((a, b) => b.y - a.y).map(({ label }) => `sub-${label}`);
    const extremes = `Highest: ${sorted.slice(0, 3).join(", ")}. Lowest: ${sorted.slice(-3).reverse().join(", ")}.`;
    byId("parcel-extremes").textContent = sorted.length > 6 ? extremes : sorted.join(", ");
  }

  function choose(place) {
    if (!rows.has(place)) return;
    if (rows.get(place).hidden) filter((search.value = ""));
    for (const [other, row] of rows) {
      row.classList.toggle("chosen", other === place);
      Object.assign(row.querySelector("button"), { ariaPressed: other === place, tabIndex: other === place ? 0 : -1 });
    }
    // Only the table scrolls to the row, and not the page.
    const [box, row] = [table.parentElement, rows.get((chosen = place))];
    const top = row.offsetTop - table.tHead.offsetHeight;
    if (top < box.scrollTop || row.offsetTop + row.offsetHeight > box.scrollTop + box.clientHeight) {
      box.scrollTop = top - box.clientHeight / 3;
    }
    describe();
    draw();
  }

  // The words may be in any order, unless some row has them as they were typed.
  function filter() {
    const phrase = search.value.toLowerCase().trim();
    const textOf = (row) => [...row.querySelectorAll(".text")].map((cell) => cell.textContent.toLowerCase()).join("\n");
    const words = [...rows.values()].some((row) => textOf(row).includes(phrase)) ? [phrase] : phrase.split(/\s+/);
    for (const row of rows.values()) row.hidden = !words.every((word) => textOf(row).includes(word));
    const shown = [...body.rows].filter((row) => !row.hidden);
    if (shown.length) shown[0].querySelector("button").tabIndex = 0;
    byId("parcel-count").textContent = `${shown.length} of ${rows.size} parcels`;
  }

  function showLayer() {
    layer = data.layers[byId("parcel-layer").value];
    byId("layer-caption").textContent = layer.caption;
    for (const cell of table.querySelectorAll(".layer")) cell.remove();
    for (const [heading, cells] of Object.entries(layer.columns).reverse()) {
      const head = element("th", { className: "layer" });
      head.append(element("button", { textContent: heading }));
      table.tHead.querySelector(".before-layer").after(head);
      for (const [place, row] of rows) {
        const cell = element("td", { className: "layer", textContent: cells[place][1] });
        cell.dataset.sort = cells[place][0] ?? "";
        row.querySelector(".before-layer").after(cell);
      }
    }
    const size = (place) => (layer.values[place] === null ? -1 : Math.abs(layer.values[place]));
    body.append(...[...rows].sort(([a], [b]) => (layer === data.layers[0] ? 0 : size(b) - size(a))).map(([, row]) => row));
    for (const head of table.tHead.rows[0].cells) head.ariaSort = null;
    choose(chosen);
  }

  function turn(event) {
    const step = { ArrowLeft: [15, 0], ArrowRight: [-15, 0], ArrowUp: [0, -15], ArrowDown: [0, 15] }[event.key];
    if (!step || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const { x, y, z } = camera.eye;
    const [azimuth, elevation] = [Math.atan2(y, x), Math.atan2(z, Math.hypot(x, y))].map((angle) => (angle * 180) / Math.PI);
    camera = eyeAt(azimuth + step[0], Math.min(Math.max(elevation + step[1], -89), 89));
    draw();
  }

  // Plotly's own click event also fires throughout a drag.
  function followPointer() {
    let pointed, pressed;
    brain.on("plotly_relayout", (change) => (camera = change["scene.camera"] ?? camera));
    brain.on("plotly_unhover", () => (pointed = undefined));
    brain.on("plotly_hover", (event) => {
      pointed = pointedAt(event);
      byId("pointed").textContent = pointed === undefined ? "" : `${data.names[pointed]}: ${layer.values[pointed]}`;
    });
    brain.addEventListener("pointerdown", (event) => (pressed = event));
    brain.addEventListener("pointerup", ({ x, y }) => {
      // What a finger points at is known only once the next frame has been drawn.
      if (Math.hypot(x - pressed?.x, y - pressed?.y) < 5) requestAnimationFrame(() => setTimeout(() => choose(pointed)));
    });
  }

  async function loadPlotly() {
    const stream = new Blob([bytes(byId("plotly").textContent)]).stream();
    const script = await new Response(stream.pipeThrough(new DecompressionStream("gzip"))).text();
    document.head.append(element("script", { textContent: script }));
    await draw();
    if (brain) followPointer();
    byId("explorer").classList.add("ready");
  }

  document.addEventListener("click", ({ target }) => {
    const [source, view] = [target.closest("[data-place]"), target.closest("[data-view]")];
    const isOutside = source && !byId("explorer").contains(source);
    const hadFocus = source && byId("parcel-partners").contains(source);
    if (source) choose(+source.dataset.place);
    if (isOutside) byId("explorer").scrollIntoView();
    if (isOutside || hadFocus) byId("parcel-name").focus({ preventScroll: true });
    if (view) draw((camera = eyeAt(...VIEWS[view.dataset.view])));
  });
  body.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const shown = [...body.rows].filter((row) => !row.hidden);
    const next = step && shown[shown.indexOf(event.target.closest("tr")) + step];
    if (!next) return;
    event.preventDefault();
    choose(+next.dataset.place);
    next.querySelector("button").focus({ preventScroll: true });
  });
  search.addEventListener("input", () => draw(filter()));
  byId("parcel-layer").addEventListener("change", showLayer);
  brain?.addEventListener("keydown", turn);
  // The library is unpacked only for a reader who gets here.
  new IntersectionObserver((entries, observer) => {
    if (entries.some((entry) => entry.isIntersecting)) loadPlotly(observer.disconnect());
  }).observe(byId("explorer"));
  filter();
  showLayer();
})();
