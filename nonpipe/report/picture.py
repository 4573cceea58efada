"""The group map on a glass brain."""

from pathlib import Path

import nibabel
import numpy as np
from matplotlib.figure import Figure

from nonpipe.files import read_json, whole
from nonpipe.pipeline import store
from nonpipe.pipeline.records import Scan
from nonpipe.pipeline.writer import Writer

_COLOURS = "YlOrRd"
_LABEL = "summed $R_{CI}$"


def draw_group_map(writer: Writer) -> None:
    """Draw the CI map, if there is one."""
    outputs = writer.outputs
    path = outputs.group("influence")
    if not Path(path).exists():
        return
    labels = read_json(path.replace(".nii.gz", ".json"))["Subjects"]
    image = nibabel.Nifti1Image.from_filename(path)
    figure = Figure(figsize=(10, 3.8), dpi=130)
    if (outputs.space or "").startswith("MNI"):
        from nilearn.plotting import plot_glass_brain

        plot_glass_brain(image, figure=figure, axes=(0, 0, 1, 0.9), cmap=_COLOURS, colorbar=True)
    else:
        _own_brain(
            figure, image.get_fdata(), store.load(outputs.work("phase.npz", labels[0]), Scan)
        )
    simulated = "SIMULATED DATA. " if writer.about["simulated"] else ""
    figure.suptitle(f"{simulated}Collective influence: {_LABEL}, n = {len(labels)}")
    with whole(outputs.group("picture")) as stream:
        figure.savefig(stream, format="png")
    writer.files.append(outputs.group("picture"))


def _own_brain(figure: Figure, array: np.ndarray, scan: Scan) -> None:
    """Outside MNI space the template's outline would mislead, so use the subject's own."""
    values = scan.grid.resample(array, scan.stored)
    brain = scan.grid.volume(scan.voxels, scan.mean)
    size = scan.grid.voxel_size
    ends = [("left", "right"), ("back", "front"), ("bottom", "top")]
    panels = figure.subplots(1, 3)
    for panel, through in zip(panels, (1, 0, 2), strict=True):
        across, up = (axis for axis in range(3) if axis != through)
        style = {"origin": "lower", "aspect": size[up] / size[across]}
        panel.imshow(brain.sum(axis=through).T, cmap="Greys", alpha=0.4, **style)
        top = np.ma.masked_equal(values.max(axis=through).T, 0)
        shown = panel.imshow(top, cmap=_COLOURS, vmin=0, vmax=values.max(), **style)
        panel.set(
            xticks=[], yticks=[], xlabel=" – ".join(ends[across]), ylabel=" – ".join(ends[up])
        )
    figure.colorbar(shown, ax=panels, label=_LABEL, shrink=0.8)
