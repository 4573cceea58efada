"""The whole analysis as one estimator, in the manner of nilearn's."""

from nonpipe.model.estimator import InfluenceModel

__all__ = ["InfluenceModel"]
