"""Regenerate the pictures of docs/images/, but for the power curve of network_power.py.

It needs Graphviz's dot, Chromium, and the real data in $NONPIPE_TEST_DATA. Give a folder
as its argument to keep the analyses there, so that a second call is quick.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nibabel
import numpy as np
from matplotlib import pyplot
from matplotlib.colors import ListedColormap
from nilearn import image, plotting
from PIL import Image
from playwright.sync_api import sync_playwright

from nonpipe.bundle import ROOT
from nonpipe.report.drawing.canvas import MODULE_COLOURS

IMAGES, BIN = ROOT / "docs/images", Path(sys.executable).parent
CREDIT = (
    "Data: Strike et al. (2023; OpenNeuro ds004146, CC0), "
    "in the parcels that Schmälzle et al. (2024) extracted."
)
PARCEL_STEPS = {
    "parcelmatrix": "Phase correlation",
    "parcelnetwork": "Network of networks",
    "parcels": "Influence",
}
STEPS = {
    "phase": "1. Phase of the response",
    "filter": "2. Responsive voxels",
    "modules": "3. Modules",
    "couplings": "4. Couplings",
    "network": "5. Network of networks",
    "removal": "6. Removal of the influencers",
}


def run(program, *arguments, **options):
    command = [BIN / program, *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, **options).stdout


def only(folder, pattern):
    (path,) = folder.glob(pattern)
    return path


def save(figure, name):
    figure.savefig(IMAGES / name, dpi=150, facecolor="white")


def figure_of(maps, name, owner="group"):
    """Without its title."""
    return np.asarray(Image.open(only(maps, f"{owner}/figures/*desc-{name}_figure.png")))[60:]


def result(maps):
    """The film's own figure, with its credit."""
    figure = pyplot.figure(figsize=(8, 4.6))
    axes = figure.add_axes((0, 0.09, 1, 0.91))
    axes.imshow(figure_of(maps, "parcels"))
    axes.set_axis_off()
    caption = (
        "Influence in 80 adolescents who watched a film. A black outline marks a parcel that "
        f"passes both tests (p < 0.05, FWE-corrected).\n{CREDIT}"
    )
    figure.text(0.5, 0.02, caption, ha="center", size=8)
    save(figure, "result.png")


def steps(maps):
    figure, axes = pyplot.subplots(
        1, 3, figsize=(11, 3.9), width_ratios=[1, 1, 1.7], layout="tight"
    )
    for panel, (name, title) in zip(axes, PARCEL_STEPS.items(), strict=True):
        panel.imshow(figure_of(maps, name))
        panel.set_anchor("N")
        panel.set_title(title, loc="left", size=11, weight="bold")
        panel.set_axis_off()
    figure.supxlabel(CREDIT, size=8)
    save(figure, "steps.png")


def method(maps):
    """One subject's own figures, without their titles."""
    figure, axes = pyplot.subplots(3, 2, figsize=(9, 7.2), width_ratios=[2.2, 1], layout="tight")
    for panel, (name, title) in zip(axes.T.ravel(), STEPS.items(), strict=True):
        panel.imshow(figure_of(maps, name, "sub-01"))
        panel.set_title(title, loc="left", size=11, weight="bold")
        panel.set_axis_off()
    save(figure, "method.png")


def localizer(study, maps):
    modules = nibabel.load(only(maps, "sub-02/func/*modules_dseg.nii.gz"))
    labels = np.asarray(modules.dataobj)
    heights = nibabel.affines.apply_affine(modules.affine, np.argwhere(labels))[:, 2]
    figure = pyplot.figure(figsize=(9, 2.9))
    plotting.plot_roi(
        modules,
        image.mean_img(only(study, "sub-02/func/*_bold.nii.gz")),
        np.quantile(heights, [0.1, 0.35, 0.65, 0.9]).round(),
        display_mode="z",
        axes=figure.add_axes((0, 0.1, 1, 0.9)),
        cmap=ListedColormap(MODULE_COLOURS[: labels.max()]),
        vmin=0.5,
        vmax=labels.max() + 0.5,
        black_bg=True,
        colorbar=False,
    )
    credit = "Data: studyforrest visual localizer (Sengupta et al., 2016; PDDL)"
    figure.text(0.5, 0.03, credit, ha="center", size=8)
    save(figure, "localizer.png")


def rules(maps):
    graph = run("snakemake", "--rulegraph", "--configfile", maps / "config.yaml", cwd=ROOT)
    layout = ["-Gconcentrate=true", "-Gsize=9,14", "-Gdpi=130", "-Nfontsize=16"]
    # Without the edges that longer paths imply, the graph can be read.
    reduced = subprocess.run(["tred"], input=graph, stdout=subprocess.PIPE, check=True).stdout
    subprocess.run(["dot", "-Tpng", *layout, "-o", IMAGES / "rules.png"], input=reduced, check=True)


def first_screen(maps):
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        page = browser.new_page(viewport={"width": 1280, "height": 800}, offline=True)
        page.goto((maps / "report.html").as_uri())
        page.screenshot(path=IMAGES / "report.png")


def main(folder):
    study, maps, real_maps = folder / "study", folder / "maps", folder / "real"
    real, film = (Path(os.environ["NONPIPE_TEST_DATA"], name) for name in ("localizer", "film"))
    if not study.exists():
        run("nonpipe", "simulate", study, "--harsh", "--subjects", 1)
    run("nonpipe", "run", study, maps, "--set", "couplings.method=gaussian")
    run("nonpipe", "run", real, real_maps, "participant")
    atlas = f"parcels.table={film}/parcels.tsv", f"parcels.atlas={film}/Shen.nii"
    run("nonpipe", "run", film / "samples.tsv", folder / "film", "--set", *atlas)
    result(folder / "film")
    steps(folder / "film")
    method(maps)
    localizer(real, real_maps)
    rules(maps)
    first_screen(folder / "film")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch).resolve())
