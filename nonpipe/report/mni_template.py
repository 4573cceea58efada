"""The MNI template. It has a rule of its own, since importing nilearn takes seconds."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class MniTemplate:
    """The brain at 1 mm, in 8 bits."""

    image: np.ndarray
    affine: np.ndarray


def run() -> MniTemplate:
    from nilearn.datasets import load_mni152_template

    image = load_mni152_template()
    return MniTemplate(np.rint(255 * image.get_fdata(dtype="f4")).astype(np.uint8), image.affine)
