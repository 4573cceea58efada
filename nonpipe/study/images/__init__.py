"""Images and what goes with them: their grids, masks, meshes and atlases."""
