"""The workflow's stages, one after the other in this process."""
