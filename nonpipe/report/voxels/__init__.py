"""The figures and the words of the voxel analyses."""
