"""The steps of the parcel analysis that the voxel analysis does not share."""
