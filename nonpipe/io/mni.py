"""The maps of the ICBM 152 template that nilearn ships, at 1 mm."""

from functools import cache
from importlib import import_module
from importlib.metadata import distribution
from typing import Any

import nibabel
import numpy as np

_FILE = "nilearn/datasets/data/mni_icbm152_{}_tal_nlin_sym_09a_converted.nii.gz"


@cache
def read_template(kind: str) -> tuple[np.ndarray, np.ndarray]:
    """The map t1, gm or wm from 0 to 255, and its affine. The T1 image is 0 outside the brain."""
    try:  # importing nilearn takes longer than reading the file
        image: Any = nibabel.load(str(distribution("nilearn").locate_file(_FILE.format(kind))))
    except FileNotFoundError:
        name = "load_mni152_template" if kind == "t1" else f"load_mni152_{kind}_template"
        image = getattr(import_module("nilearn.datasets"), name)()
    values = image.get_fdata(dtype="f4")
    return np.rint(255 * (values / values.max())).astype(np.uint8), image.affine


def template_at(kind: str, positions: np.ndarray, reach: int = 0) -> np.ndarray:
    """The highest value, from 0 to 1, at (n, 3) positions and `reach` mm along each axis."""
    image, affine = read_template(kind)
    places = np.rint(positions - affine[:3, 3]).astype(int)
    steps = reach * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)]).astype(int)
    around = (np.clip(places + step, 0, np.subtract(image.shape, 1)) for step in steps)
    return np.asarray(np.max([image[*moved.T] for moved in around], axis=0) / 255)
