"""Collective influencers of the brain's network of networks (Morone et al., 2017)."""

__version__ = "0.5.0"
