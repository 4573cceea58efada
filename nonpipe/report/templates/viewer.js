// Three slices through the map. The readout takes its values from the maps, not from the colours.
(async () => {
  const byId = (id) => document.getElementById(id);
  const volumes = JSON.parse(byId("volumes").textContent);
  const { affine, layers, shape, voxels } = volumes;
  const nodeAt = new Map(volumes.nodes.map((voxel, node) => [voxel, node]));
  const written = (value, decimals) => String(+value.toFixed(decimals)).replace("-", "−");
  const rounded = (value) => String(+value.toPrecision(3)).replaceAll("-", "−");
  const coloured = document.createElement("canvas");
  let layer = layers[0];
  const size = voxels.map((along) => along.length);
  const [nx, ny, nz] = size;
  const cursor = size.map((length) => length >> 1);
  const canvas = byId("slices");
  const pen = canvas.getContext("2d");
  const [zoom, height, side] = [4, Math.max(ny, nz), Math.ceil(Math.sqrt(nx))];
  // Sagittal, coronal and axial: the axes that run across and up each, and its corner.
  const views = [[1, 2, 0], [0, 2, ny], [0, 1, ny + nx]].map(([across, up, left]) => (
    { across, up, left, top: (height - size[up]) >> 1 }
  ));
  [canvas.width, canvas.height] = [zoom * (ny + 2 * nx), zoom * height];

  // A sheet holds the sagittal slices in rows, so the other views are built strip by strip.
  function drawSheet(sheet) {
    const [sagittal, coronal, axial] = views;
    for (let i = 0; i < nx; i++) {
      const [x, y] = [(i % side) * ny, Math.floor(i / side) * nz];
      if (i === cursor[0]) pen.drawImage(sheet, x, y, ny, nz, 0, sagittal.top, ny, nz);
      pen.drawImage(sheet, x + cursor[1], y, 1, nz, coronal.left + i, coronal.top, 1, nz);
      pen.save();
      pen.transform(0, -1, 1, 0, axial.left + i, axial.top + ny);
      pen.drawImage(sheet, x, y + nz - 1 - cursor[2], ny, 1, 0, 0, ny, 1);
      pen.restore();
    }
  }

  function draw() {
    pen.setTransform(zoom, 0, 0, zoom, 0, 0);
    pen.imageSmoothingEnabled = false;
    pen.clearRect(0, 0, canvas.width, canvas.height);
    [byId("anatomy"), coloured].forEach(drawSheet);
    pen.font = `${height / 20}px sans-serif`;
    for (const { across, up, left, top } of views) {
      pen.fillStyle = "#0050e0";
      // The lines leave a gap, so that the voxel itself stays visible.
      const [x, y] = [left + cursor[across], top + size[up] - cursor[up] - 1];
      pen.fillRect(x + 0.25, top, 0.5, Math.max(y - top - 2, 0));
      pen.fillRect(x + 0.25, y + 3, 0.5, Math.max(top + size[up] - y - 3, 0));
      pen.fillRect(left, y + 0.25, Math.max(x - left - 2, 0), 0.5);
      pen.fillRect(x + 3, y + 0.25, Math.max(left + size[across] - x - 3, 0), 0.5);
      pen.fillStyle = "#555";
      pen.fillText(across ? "P" : "L", left + 2, height / 15);
      pen.fillText(across ? "A" : "R", left + size[across] - 2 - height / 25, height / 15);
    }
    const [i, j, k] = cursor.map((cell, axis) => voxels[axis][cell]);
    const place = affine.slice(0, 3).map(([a, b, c, d]) => written(a * i + b * j + c * k + d, 1));
    const node = nodeAt.get((i * shape[1] + j) * shape[2] + k);
    const value = ([name, values]) => `${name} ${rounded(values[node])}`;
    const lines =
      node === undefined
        ? ["No map has a value in this voxel."]
        : volumes.readout.map(([title, maps]) => `${title}: ${maps.map(value).join(" · ")}`);
    byId("readout").textContent = [`x, y, z = ${place.join(", ")} mm`, ...lines].join("\n");
  }

  function moveTo(voxel) {
    voxel?.forEach((index, axis) => (cursor[axis] = Math.max(voxels[axis].indexOf(index), 0)));
    draw();
  }

  // A finger that moves is scrolling the page, so only its tap counts.
  function point({ buttons, offsetX, offsetY, pointerType, type }) {
    if (type !== "click" && (pointerType === "touch" || buttons !== 1)) return;
    const [x, y] = [offsetX, offsetY].map((pixels) => (pixels * (ny + 2 * nx)) / canvas.clientWidth);
    const { across, up, left, top } = views.findLast((view) => view.left <= Math.max(x, 0));
    for (const [axis, cell] of [[across, x - left], [up, top + size[up] - y]]) {
      cursor[axis] = Math.min(Math.max(Math.floor(cell), 0), size[axis] - 1);
    }
    draw();
  }

  // A key moves by one voxel, which may be several cells of the picture.
  function step(event) {
    const keys = ["ArrowLeft", "ArrowRight", "ArrowDown", "ArrowUp", "PageDown", "PageUp"];
    const key = keys.indexOf(event.key);
    if (key < 0 || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const axis = key >> 1;
    const cell = voxels[axis].indexOf(voxels[axis][cursor[axis]] + (key % 2 ? 1 : -1));
    if (cell >= 0) cursor[axis] = cell;
    draw();
  }

  function colour() {
    // A sheet's levels are rounded up, so a value at the threshold is shown.
    const [sheet, least] = [byId("overlay"), Math.max(Math.ceil((255 * layer.threshold) / layer.top - 1e-6) || 1, 1)];
    [coloured.width, coloured.height] = [sheet.naturalWidth, sheet.naturalHeight];
    const brush = coloured.getContext("2d", { willReadFrequently: true });
    brush.drawImage(sheet, 0, 0);
    const image = brush.getImageData(0, 0, coloured.width, coloured.height);
    for (let at = 0, { data } = image; at < data.length; at += 4) {
      if (data[at] >= least) data.set(layer.palette[data[at]], at);
      else data[at + 3] = 0;
    }
    brush.putImageData(image, 0, 0);
    draw();
  }

  function showLayer(chosen) {
    layer = chosen;
    const ramp = layer.palette.filter((_, level) => level % 17 === 0).map((rgb) => `rgb(${rgb})`);
    byId("overlay").src = layer.sheet;
    byId("ramp").style.background = `linear-gradient(to right, ${ramp})`;
    byId("top").textContent = rounded(layer.top);
    byId("caution").textContent = layer.caution;
    byId("threshold-value").value = layer.threshold ??= 0;
    byId("threshold").value = (255 * layer.threshold) / (layer.top || 1);
    document.getElementsByName("layer")[layers.indexOf(layer)].checked = true;
  }

  // Each map has a threshold of its own, in its own units.
  function setThreshold({ target }) {
    const isTyped = target.type === "number";
    layer.threshold = isTyped ? +target.value : (layer.top * target.value) / 255;
    if (isTyped) byId("threshold").value = (255 * layer.threshold) / (layer.top || 1);
    else byId("threshold-value").value = +layer.threshold.toPrecision(3);
    colour();
  }

  byId("anatomy").src = volumes.anatomy;
  showLayer(layer);
  await Promise.all([byId("anatomy").decode(), byId("overlay").decode()]);
  colour();
  moveTo(volumes.influencers[0] ?? volumes.regions[0]);
  byId("overlay").addEventListener("load", colour);
  for (const id of ["threshold", "threshold-value"]) byId(id).addEventListener("input", setThreshold);
  canvas.addEventListener("keydown", step);
  for (const type of ["pointerdown", "pointermove", "click"]) canvas.addEventListener(type, point);
  for (const choice of document.getElementsByName("layer")) {
    choice.addEventListener("change", () => showLayer(layers[choice.value]));
  }
  document.addEventListener("click", (event) => {
    const row = event.target.closest(".places tbody tr");
    if (!row) return;
    const table = row.closest("table").id;
    if (layer.table !== table) showLayer(layers.find((other) => other.table === table));
    moveTo(volumes[table][row.sectionRowIndex]);
    // Back then returns to the table. With a fragment in the address, it would go there instead.
    history.replaceState(null, "", location.href.split("#")[0]);
    history.pushState(null, "", "#viewer");
    byId("viewer").scrollIntoView({ block: "end" });
    canvas.focus({ preventScroll: true });
  });
})();
