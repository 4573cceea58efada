"""The tissue in which nodes lie, by the MNI template."""

from dataclasses import dataclass

import numpy as np

from nonpipe.io.mni import read_template, template_at
from nonpipe.spaces import Grid, Space

GREY = "grey matter"
_REACH = 2  # mm, since a voxel is larger than the template's and a brain differs from it


@dataclass(frozen=True)
class Tissue:
    """Each node's tissue, and each module's share of grey matter. Unknown outside MNI volumes."""

    names: list[str | None]
    grey_share: np.ndarray

    @classmethod
    def of(cls, space: Space, voxels: np.ndarray, modules: np.ndarray, in_mni: bool) -> "Tissue":
        sizes = np.bincount(modules)[1:]
        if not (in_mni and isinstance(space, Grid)):
            return cls([None] * len(voxels), np.full(len(sizes), np.nan))
        positions = space.world(voxels)
        grey, white = template_at("gm", positions, _REACH), template_at("wm", positions)
        kinds = [grey >= 0.3, white >= 0.5, template_at("t1", positions) > 0]
        names = np.select(kinds, [GREY, "white matter", "CSF"], "outside the brain")
        return cls(names.tolist(), np.bincount(modules, names == GREY)[1:] / np.maximum(sizes, 1))

    def warnings(self, whose: str) -> list[str]:
        return [
            f"Only {share:.0%} of {whose} module {module} lies in the template's grey matter, so "
            "it may be an artefact. Check the registration, and give the runs a mask."
            for module, share in enumerate(self.grey_share, start=1)
            if share < 0.5
        ]


def warm_up() -> None:
    for kind in ("t1", "gm", "wm"):
        read_template(kind)
