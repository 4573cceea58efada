"""The MNI template that nilearn ships."""

from dataclasses import dataclass

import numpy as np

from nonpipe.io.mni import read_template


@dataclass(frozen=True)
class MniTemplate:
    """The brain at 1 mm, in 8 bits."""

    image: np.ndarray
    affine: np.ndarray


def run() -> MniTemplate:
    return MniTemplate(*read_template("t1"))
