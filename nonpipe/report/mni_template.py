"""The MNI template that nilearn ships."""

from dataclasses import dataclass
from importlib.metadata import distribution
from typing import Any

import nibabel
import numpy as np

_FILE = "nilearn/datasets/data/mni_icbm152_t1_tal_nlin_sym_09a_converted.nii.gz"


@dataclass(frozen=True)
class MniTemplate:
    """The brain at 1 mm, in 8 bits."""

    image: np.ndarray
    affine: np.ndarray


def run() -> MniTemplate:
    try:  # importing nilearn takes longer than reading the file
        image: Any = nibabel.load(str(distribution("nilearn").locate_file(_FILE)))
    except FileNotFoundError:
        from nilearn.datasets import load_mni152_template

        image = load_mni152_template()
    values = image.get_fdata(dtype="f4")
    return MniTemplate(np.rint(255 * (values / values.max())).astype(np.uint8), image.affine)
