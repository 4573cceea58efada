"""Where data lies: on a voxel grid, or on the cortical surface."""

from nonpipe.spaces.grid import Grid
from nonpipe.spaces.space import Space
from nonpipe.spaces.surface import Surface

__all__ = ["Grid", "Space", "Surface"]
