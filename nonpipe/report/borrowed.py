"""Two files that nilearn ships. They are read in place, as importing it takes seconds."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np

from nonpipe.grid import Grid


def viewer_script() -> str:
    """brainsprite, the JavaScript of nilearn's slice viewer."""
    return _shipped("brainsprite.min.js").read_text("utf-8")


def mni_template() -> tuple[np.ndarray, Grid]:
    """The brain of the ICBM 152 2009 T1 template, at 1 mm."""
    import nibabel
    from isal import igzip

    packed = _shipped("mni_icbm152_t1_*.nii.gz").read_bytes()
    image = nibabel.Nifti1Image.from_bytes(igzip.decompress(packed))
    return image.get_fdata(dtype=np.float32), Grid(image.shape, image.affine)


def _shipped(pattern: str) -> Path:
    spec = find_spec("nilearn")
    # Searched for by name, since nilearn's releases keep them in different folders.
    for folder in (spec and spec.submodule_search_locations) or []:
        for path in Path(folder).rglob(pattern):
            return path
    raise FileNotFoundError(f"nilearn has no {pattern}, which the report needs; install it again")
