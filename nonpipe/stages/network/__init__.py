"""The rules of `network.smk`: one network for the group, from all subjects' trials."""
