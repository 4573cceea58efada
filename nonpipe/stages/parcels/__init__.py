"""The rules of `parcels.smk`: a network of parcels for each subject, and their mean influence."""
