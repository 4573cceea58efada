// Drives brainsprite. The readout takes its values from the maps, not from the colours on screen.
(async () => {
  const byId = (id) => document.getElementById(id);
  const volumes = JSON.parse(byId("volumes").textContent);
  const { affine, layers, shape, voxels } = volumes;
  const nodeAt = new Map(volumes.nodes.map((voxel, node) => [voxel, node]));
  const written = (value, decimals) => String(+value.toFixed(decimals)).replace("-", "−");

  function showLayer({ sheet, ramp, top }) {
    byId("overlay").src = sheet; // brainsprite draws again once it has loaded
    byId("ramp").style.background = `linear-gradient(to right, ${ramp})`;
    byId("top").textContent = written(top, 2);
  }

  function report() {
    const [i, j, k] = [..."XYZ"].map((axis, n) => voxels[n][brain.numSlice[axis]]);
    const place = affine.slice(0, 3).map(([a, b, c, d]) => written(a * i + b * j + c * k + d, 1));
    const node = nodeAt.get((i * shape[1] + j) * shape[2] + k);
    const values =
      node === undefined
        ? ["in no module"]
        : volumes.values.map(([name, values]) => `${name} ${written(+values[node].toPrecision(3), 5)}`);
    byId("readout").textContent = [`x, y, z = ${place.join(", ")} mm`, ...values].join(" · ");
  }

  function moveTo(voxel) {
    [..."XYZ"].forEach((axis, n) => {
      brain.numSlice[axis] = Math.max(voxels[n].indexOf(voxel[n]), 0);
    });
    brain.drawAll();
    report();
  }

  byId("anatomy").src = volumes.anatomy;
  showLayer(layers[0]);
  await Promise.all([byId("anatomy").decode(), byId("overlay").decode()]);
  const nbSlice = { X: voxels[0].length, Y: voxels[1].length, Z: voxels[2].length };
  const brain = brainsprite({
    canvas: "slices",
    sprite: "anatomy",
    nbSlice,
    overlay: { sprite: "overlay", nbSlice },
    nanValue: true,
    crosshair: true,
    colorCrosshair: "rgba(86, 180, 233, 0.4)",
    sizeFont: 0.06,
    onclick: report,
  });
  if (volumes.regions.length) moveTo(volumes.regions[0]);
  else report();

  for (const choice of document.getElementsByName("layer")) {
    choice.addEventListener("change", () => showLayer(layers[choice.value]));
  }
  document.addEventListener("click", (event) => {
    const row = event.target.closest("#regions tbody tr");
    if (!row) return;
    moveTo(volumes.regions[row.sectionRowIndex]);
    byId("slices").scrollIntoView({ block: "nearest" });
  });
})();
