"""Smooth white noise on fsaverage5 with a subcortex, here and by Connectome Workbench.

python scripts/compare_smoothing.py SCRATCH_FOLDER
"""

import subprocess
import sys
from pathlib import Path

import nibabel
import numpy as np

from nonpipe.io.maps import mesh_gifti, write_image
from nonpipe.simulate import cortex

folder, surface = Path(sys.argv[1]), cortex.head(cifti=True)[0]
noise = np.random.default_rng(0).normal(size=surface.size)
write_image([folder / "noise.dscalar.nii"], noise, surface, 0, "noise")
meshes, count = [], surface.counts[0]
for side, name in enumerate(("left", "right")):
    faces = np.split(surface.faces, 2)[side] - side * count
    mesh_gifti(np.split(surface.coordinates, 2)[side], faces).to_filename(
        folder / f"{name}.surf.gii"
    )
    meshes += [f"-{name}-surface", f"{name}.surf.gii"]

for fwhm in ("4", "7", "10.5"):
    arguments = ["noise.dscalar.nii", fwhm, fwhm, "COLUMN", "smooth.dscalar.nii", "-fwhm", *meshes]
    subprocess.run(["wb_command", "-cifti-smoothing", *arguments], cwd=folder, check=True)
    theirs = nibabel.load(folder / "smooth.dscalar.nii").get_fdata()[0]
    ours = surface.smooth(noise[None], np.arange(surface.size), float(fwhm))[0]
    r = [
        np.corrcoef(ours[part], theirs[part])[0, 1]
        for part in (surface.in_cortex, ~surface.in_cortex)
    ]
    print(f"FWHM {fwhm} mm: r = {r[0]:.4f} on the cortex, and {r[1]:.4f} in the subcortex.")
    if min(r) <= 0.99:
        sys.exit("The smoothing differs from Workbench's.")
