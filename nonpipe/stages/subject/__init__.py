"""The rules of `subject.smk`: the paper's method, from a subject's runs to its influencers."""
