"""BIDS and fMRIPrep folders."""
