"""Parcels, their atlases and their time series, as users and their tools store them."""
